/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tests written as a dialogue with one link, a step a string. The test is the far end
 * of the line and the link's user at once. The unit tests play these steps against an
 * engine in virtual time, and the selftests against the modules.
 *
 *	set KEY VALUE...	change settings
 *	< HEX			these bytes arrive
 *	> HEX			these bytes must be sent next
 *	quiet DURATION		nothing may be sent for so long
 *	send ADDR HEX [WORD]...	submit a message; they are numbered from 1
 *	request ADDR [HEX] [WORD]..., probe ADDR, reset ADDR
 *	result N OUTCOME [HEX [MARK]]	the next result must be that of message N
 *	no-result
 *	read ADDR HEX [MARK]	the next received message
 *	read ADDR EOVERFLOW	a gap must come next
 *	read ADDR signal	a signal must come next
 *	no-message
 *	state ADDR STATE
 *	count COUNTER N
 *
 * WORD is noreply, once, cyclic, signal, test, unique, channel=N, timeout=DURATION, or the errno
 * with which the message must be refused.
 * OUTCOME is confirmed, sent, refused, unknown, garbled,
 * or the errno of a message that was not sent. MARK is repeat or new, for what
 * TELELINK_STATUS_REPEAT must say.
 */
#ifndef TESTING_DIALOGUE_H
#define TESTING_DIALOGUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <linux/telelink.h>

/*
 * What a dialogue is played on. Calls that return int give a negative errno. Where
 * there is an expected value, a stage in real time may wait for it.
 */
struct stage {
	int (*set)(struct stage *stage, const char *const *pairs);
	bool (*inject)(struct stage *stage, const uint8_t *bytes, size_t count);
	size_t (*await)(struct stage *stage, uint8_t *bytes, size_t expected, size_t room);
	size_t (*listen)(struct stage *stage, uint8_t *bytes, size_t room, uint64_t us);
	int (*call)(struct stage *stage, unsigned long command, struct telelink_msg *msg);
	int (*state)(struct stage *stage, uint32_t address, uint32_t expected);
	long long (*counter)(struct stage *stage, const char *name, long long expected);
	/* Optional: the stage's own steps. */
	bool (*other)(struct stage *stage, const char *const *words);

	uint64_t submitted;
};

/* Plays steps until NULL. A step that fails is explained on standard error. */
bool dialogue_play(struct stage *stage, const char *const *steps);
bool dialogue_step(struct stage *stage, const char *format, ...)
	__attribute__((__format__(__printf__, 2, 3)));

#define DIALOGUE(actor, ...) do {						\
	const char *const dialogue_steps[] = { __VA_ARGS__, NULL };		\
										\
	ASSERT_TRUE(dialogue_play(&(actor)->stage, dialogue_steps));		\
} while (0)
#define STEP(actor, ...) ASSERT_TRUE(dialogue_step(&(actor)->stage, __VA_ARGS__))

#endif /* TESTING_DIALOGUE_H */
