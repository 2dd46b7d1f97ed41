// SPDX-License-Identifier: GPL-2.0
/* The kernel knows a link by both names during a rename, and no program must follow it twice. */
#include <sys/wait.h>

#include "selftests/support/far_end.h"
#include "kselftest_harness.h"

#define RENAMES	100

static bool rename_to_and_fro(uint32_t id)
{
	struct tl *tl;
	bool works = !tl_open(&tl);

	for (int i = 0; works && i < RENAMES; i++) {
		const char *name = i % 2 ? "one" : "two";

		works = !tl_set(tl, id, (const char *const[]){ "name", name, NULL });
	}
	return works;
}

TEST(a_link_is_found_only_under_the_name_that_it_has)
{
	int status, found = 0, misnamed = 0;
	struct far_end far;
	pid_t renamer;

	ASSERT_TRUE(far_end_open(&far, "n_tc57", B9600));
	renamer = fork();
	if (!renamer)
		_exit(!rename_to_and_fro(far.link->id));
	for (bool is_over = false; !is_over;) {
		struct tl_link *link;

		is_over = waitpid(renamer, &status, WNOHANG);
		found += !tl_find(far.tl, "one", &link);
		misnamed += link && strcmp(link->name, "one") != 0;
		tl_free(link);
	}
	EXPECT_EQ(0, status);
	EXPECT_LT(0, found);
	EXPECT_EQ(0, misnamed);
	far_end_close(&far);
}

TEST_HARNESS_MAIN
