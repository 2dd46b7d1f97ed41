/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bookkeeping of an audit, for any protocol. Messages are numbered; the ledger records
 * what each sender was told and what each reader got, and then judges whether they agree.
 */
#ifndef UNIT_LEDGER_H
#define UNIT_LEDGER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Numbers begin at 1 and fit a payload's first byte, so even a fragment names its message. */
#define LEDGER_MAX_MESSAGES	255

/* What a reader was told about an arrival. */
#define LEDGER_MARKED_REPEAT	0x1	/* it may have had this before */
#define LEDGER_MARKED_BROKEN	0x2	/* this may be incomplete or damaged */

enum ledger_outcome {
	LEDGER_OPEN,		/* no result yet */
	LEDGER_CONFIRMED,	/* must have arrived whole */
	LEDGER_SENT,		/* without acknowledgement, so anything may have happened */
	LEDGER_UNKNOWN,		/* likewise */
	LEDGER_NOT_SENT,	/* or refused: no part of it may have arrived */
	LEDGER_OUTCOMES
};

enum ledger_fault {
	LEDGER_NO_RESULT,
	LEDGER_SECOND_RESULT,
	LEDGER_CONFIRMED_BUT_MISSING,
	LEDGER_NOT_SENT_BUT_ARRIVED,
	LEDGER_UNMARKED_REPEAT,
	LEDGER_UNMARKED_DAMAGE,
	LEDGER_NEVER_SUBMITTED,
	LEDGER_FAULTS
};

struct ledger_entry {
	size_t length;
	enum ledger_outcome outcome;
	unsigned int whole_arrivals;
	unsigned int broken_arrivals;
	unsigned int marked_repeats;
	unsigned int faults;		/* a bit for each enum ledger_fault */
};

/* One case of an audit. It begins as zeros. Entry 0 takes what belongs to no message. */
struct ledger {
	unsigned int count;
	unsigned int excused;	/* a bit for each fault that the wire cannot show in this case */
	struct ledger_entry entries[LEDGER_MAX_MESSAGES + 1];
};

/* The sum of many cases. It begins as zeros. */
struct ledger_tally {
	unsigned int cases;
	unsigned int failed_cases;
	unsigned int excused_cases;	/* that had an excused fault */
	unsigned int outcomes[LEDGER_OUTCOMES];
	unsigned int faults[LEDGER_FAULTS];
	unsigned int marked_repeats;	/* arrivals that bore the mark */
	unsigned int true_repeats;	/* arrivals that were not their message's first */
};

/* Returns the next number, and writes that message's @length bytes to @payload if not NULL. */
unsigned int ledger_issue(struct ledger *ledger, uint8_t *payload, size_t length);
/* Records a result: 0 or a positive errno, and TELELINK_STATUS_*. A refused call is one too. */
void ledger_result(struct ledger *ledger, unsigned int number, int error, uint32_t status);
/* Records bytes that a reader got, with their LEDGER_MARKED_*. Returns the number, or 0. */
unsigned int ledger_arrival(struct ledger *ledger, const uint8_t *payload, size_t length,
			    unsigned int marks);
/* The same for a protocol whose payloads the ledger did not write. */
void ledger_arrival_of(struct ledger *ledger, unsigned int number, bool whole, unsigned int marks);

/*
 * Adds a finished case to @tally, and returns whether every result was true. The first few
 * cases that fail are printed under the name that @format gives.
 */
bool ledger_verdict(const struct ledger *ledger, struct ledger_tally *tally, const char *format,
		    ...) __attribute__((format(printf, 3, 4)));
void ledger_print_tally(const struct ledger_tally *tally);

#endif /* UNIT_LEDGER_H */
