// SPDX-License-Identifier: GPL-2.0
/* An audit is only as good as its verdict, so each kind of false result must be caught. */

#include <errno.h>
#include <linux/telelink.h>

#include "unit/support/ledger.h"
#include "kselftest_harness.h"

#define NONE LEDGER_FAULTS

/*
 * One message's history. Its results are c(onfirmed), s(ent), u(nknown) and n(ot sent). It
 * arrives W(hole), as a marked R(epeat), as a marked B(roken) part, or without a mark as a
 * P(art), D(amaged), or under an unknown number (X).
 */
static const struct {
	const char *history;
	enum ledger_fault fault;
} cases[] = {
	{ "Wc", NONE }, { "Rc", NONE }, { "WRc", NONE }, { "BWc", NONE }, { "n", NONE },
	{ "s", NONE }, { "u", NONE }, { "Wu", NONE }, { "Bu", NONE },
	{ "W", LEDGER_NO_RESULT },
	{ "uu", LEDGER_SECOND_RESULT },
	{ "c", LEDGER_CONFIRMED_BUT_MISSING },
	{ "Bc", LEDGER_CONFIRMED_BUT_MISSING },
	{ "Wn", LEDGER_NOT_SENT_BUT_ARRIVED },
	{ "Bn", LEDGER_NOT_SENT_BUT_ARRIVED },
	{ "WWc", LEDGER_UNMARKED_REPEAT },
	{ "RWu", LEDGER_UNMARKED_REPEAT },
	{ "Pu", LEDGER_UNMARKED_DAMAGE },
	{ "Du", LEDGER_UNMARKED_DAMAGE },
	{ "Xu", LEDGER_NEVER_SUBMITTED },
};

static void play(struct ledger *ledger, const char *history)
{
	uint8_t payload[4];
	unsigned int number = ledger_issue(ledger, payload, sizeof(payload));

	for (const char *step = history; *step; step++) {
		if (strchr("csun", *step)) {
			ledger_result(ledger, number,
				      *step == 'u' ? ETIMEDOUT : *step == 'n' ? ECANCELED : 0,
				      *step == 'c' ? TELELINK_STATUS_CONFIRMED : 0);
			continue;
		}
		payload[0] += *step == 'X';
		payload[3] += *step == 'D';
		ledger_arrival(ledger, payload, strchr("BP", *step) ? 2 : sizeof(payload),
			       (*step == 'R' ? LEDGER_MARKED_REPEAT : 0) |
			       (*step == 'B' ? LEDGER_MARKED_BROKEN : 0));
	}
}

TEST(each_history_gets_its_verdict)
{
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct ledger_tally tally = {};
		struct ledger ledger = {};

		play(&ledger, cases[i].history);
		EXPECT_EQ(cases[i].fault == NONE,
			  ledger_verdict(&ledger, &tally, "as intended, %s", cases[i].history));
		for (unsigned int fault = 0; fault < LEDGER_FAULTS; fault++)
			EXPECT_EQ(fault == cases[i].fault, tally.faults[fault])
				TH_LOG("%s", cases[i].history);
	}
}

TEST_HARNESS_MAIN
