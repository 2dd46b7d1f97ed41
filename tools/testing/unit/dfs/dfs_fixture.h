/* SPDX-License-Identifier: GPL-2.0 */
/* DFS station 2 on a pty at 1200 bit/s, whose far end the test plays. */
#ifndef UNIT_DFS_FIXTURE_H
#define UNIT_DFS_FIXTURE_H

#include <kselftest_harness.h>

#include "dfs_pair.h"

#define PREAMBLE	"499224*10 16*6 "
#define SYNS		"499224 161616161616 "
#define ACK		"555555 000000"

FIXTURE(dfs) {
	struct dfs_pair pair;
	struct dfs_end *end;
};

FIXTURE_SETUP(dfs)
{
	dfs_pair_init(&self->pair, DFS_PTY, "stations 2", NULL);
	self->end = &self->pair.a;
}

FIXTURE_TEARDOWN(dfs)
{
	dfs_pair_free(&self->pair);
}

#define WAIT(ms)	dfs_pair_wait(&self->pair, ms)
#define SET(settings)	ASSERT_EQ(0, rig_set(&self->end->rig, settings))
#define HEAR(hex)	(dfs_end_hear(self->end, hex), WAIT(0))
#define SAID(hex)	EXPECT_STREQ(hex, dfs_end_said(self->end))
#define INDICATORS(words)	EXPECT_STREQ(words, dfs_end_indicators(self->end))
#define RESULT(result)	EXPECT_EQ(result, dfs_end_result(self->end))
#define READ(result)	EXPECT_EQ(result, dfs_end_read(self->end, SIZE_MAX))
#define COUNTED(name, count) EXPECT_EQ(count, rig_counter(&self->end->rig, name))
#define SEND(text, ...) \
	dfs_end_send(self->end, (struct telelink_msg) { __VA_ARGS__ }, text, sizeof(text) - 1)
#define TEXT(expected)	EXPECT_TRUE(has_text(self->end, expected, sizeof(expected) - 1))

static inline bool has_text(const struct dfs_end *end, const char *text, size_t count)
{
	return end->text.count == count && (!count || !memcmp(end->text.bytes, text, count));
}

static inline void write_text(struct telelink_message *message, const char *text)
{
	telelink_append_to(message, (const u8 *)text, strlen(text));
}

#endif /* UNIT_DFS_FIXTURE_H */
