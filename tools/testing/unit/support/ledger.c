// SPDX-License-Identifier: GPL-2.0
/* Records numbered messages, their results and their arrivals, and compares the two. */

#include <assert.h>
#include <errno.h>
#include <linux/telelink.h>
#include <stdarg.h>
#include <stdio.h>

#include "ledger.h"

#define MAX_PRINTED_CASES 5

static const char *const fault_names[LEDGER_FAULTS] = {
	[LEDGER_NO_RESULT] = "no result",
	[LEDGER_SECOND_RESULT] = "a second result",
	[LEDGER_CONFIRMED_BUT_MISSING] = "confirmed, but never arrived",
	[LEDGER_NOT_SENT_BUT_ARRIVED] = "not sent, but arrived",
	[LEDGER_UNMARKED_REPEAT] = "arrived again without a mark",
	[LEDGER_UNMARKED_DAMAGE] = "arrived damaged without a mark",
	[LEDGER_NEVER_SUBMITTED] = "arrived, but was never submitted",
};

/* An odd step gives a long message every byte value, and so every control character. */
static uint8_t payload_byte(unsigned int number, size_t index)
{
	return (uint8_t)(number + 37 * index);
}

unsigned int ledger_issue(struct ledger *ledger, uint8_t *payload, size_t length)
{
	unsigned int number = ++ledger->count;

	assert(number <= LEDGER_MAX_MESSAGES);
	ledger->entries[number].length = length;
	for (size_t i = 0; payload && i < length; i++)
		payload[i] = payload_byte(number, i);
	return number;
}

void ledger_result(struct ledger *ledger, unsigned int number, int error, uint32_t status)
{
	struct ledger_entry *entry;

	assert(number && number <= ledger->count);
	entry = &ledger->entries[number];
	if (entry->outcome != LEDGER_OPEN)
		entry->faults |= 1U << LEDGER_SECOND_RESULT;

	if (error)
		entry->outcome = error == ETIMEDOUT ? LEDGER_UNKNOWN : LEDGER_NOT_SENT;
	else
		entry->outcome = status & TELELINK_STATUS_CONFIRMED ? LEDGER_CONFIRMED :
								      LEDGER_SENT;
}

void ledger_arrival_of(struct ledger *ledger, unsigned int number, bool whole, unsigned int marks)
{
	struct ledger_entry *entry;

	if (!number || number > ledger->count) {
		if (!(marks & LEDGER_MARKED_BROKEN))
			ledger->entries[0].faults |= 1U << LEDGER_NEVER_SUBMITTED;
		return;
	}

	entry = &ledger->entries[number];
	if (marks & LEDGER_MARKED_BROKEN) {
		entry->broken_arrivals++;
		return;
	}
	if (!whole) {
		entry->broken_arrivals++;
		entry->faults |= 1U << LEDGER_UNMARKED_DAMAGE;
		return;
	}
	if (marks & LEDGER_MARKED_REPEAT)
		entry->marked_repeats++;
	else if (entry->whole_arrivals)
		entry->faults |= 1U << LEDGER_UNMARKED_REPEAT;
	entry->whole_arrivals++;
}

unsigned int ledger_arrival(struct ledger *ledger, const uint8_t *payload, size_t length,
			    unsigned int marks)
{
	unsigned int number = length && payload[0] <= ledger->count ? payload[0] : 0;
	bool whole = length == ledger->entries[number].length;

	for (size_t i = 0; whole && i < length; i++)
		whole = payload[i] == payload_byte(number, i);
	ledger_arrival_of(ledger, number, whole, marks);
	return number;
}

static unsigned int faults_of(const struct ledger *ledger, unsigned int number)
{
	const struct ledger_entry *entry = &ledger->entries[number];
	unsigned int faults = entry->faults;

	if (number && entry->outcome == LEDGER_OPEN)
		faults |= 1U << LEDGER_NO_RESULT;
	if (entry->outcome == LEDGER_CONFIRMED && !entry->whole_arrivals)
		faults |= 1U << LEDGER_CONFIRMED_BUT_MISSING;
	if (entry->outcome == LEDGER_NOT_SENT && (entry->whole_arrivals || entry->broken_arrivals))
		faults |= 1U << LEDGER_NOT_SENT_BUT_ARRIVED;
	return faults;
}

static void print_faults(const struct ledger *ledger)
{
	for (unsigned int number = 0; number <= ledger->count; number++)
		for (unsigned int fault = 0; fault < LEDGER_FAULTS; fault++)
			if (faults_of(ledger, number) & 1U << fault)
				printf("#   message %u: %s\n", number, fault_names[fault]);
}

bool ledger_verdict(const struct ledger *ledger, struct ledger_tally *tally, const char *format,
		    ...)
{
	bool failed = false, excused = false;
	va_list arguments;

	for (unsigned int number = 0; number <= ledger->count; number++) {
		const struct ledger_entry *entry = &ledger->entries[number];
		unsigned int faults = faults_of(ledger, number);

		excused |= (faults & ledger->excused) != 0;
		faults &= ~ledger->excused;
		failed |= faults != 0;
		for (unsigned int fault = 0; faults >> fault; fault++)
			tally->faults[fault] += faults >> fault & 1;
		tally->outcomes[entry->outcome] += number != 0;
		tally->marked_repeats += entry->marked_repeats;
		if (entry->whole_arrivals)
			tally->true_repeats += entry->whole_arrivals - 1;
	}

	tally->cases++;
	tally->excused_cases += excused;
	if (failed && tally->failed_cases++ < MAX_PRINTED_CASES) {
		va_start(arguments, format);
		printf("# ");
		vprintf(format, arguments);
		printf(":\n");
		va_end(arguments);
		print_faults(ledger);
	}
	return !failed;
}

void ledger_print_tally(const struct ledger_tally *tally)
{
	printf("# %u cases, %u failed; %u confirmed, %u sent, %u unknown, %u not sent; ",
	       tally->cases, tally->failed_cases, tally->outcomes[LEDGER_CONFIRMED],
	       tally->outcomes[LEDGER_SENT], tally->outcomes[LEDGER_UNKNOWN],
	       tally->outcomes[LEDGER_NOT_SENT]);
	printf("%u marked as repeats, %u arrived again\n", tally->marked_repeats,
	       tally->true_repeats);
	if (tally->excused_cases)
		printf("#   %u with a fault that the wire cannot show\n", tally->excused_cases);
	for (unsigned int fault = 0; fault < LEDGER_FAULTS; fault++)
		if (tally->faults[fault])
			printf("#   %u: %s\n", tally->faults[fault], fault_names[fault]);
}
