// SPDX-License-Identifier: GPL-2.0
/* Prints each check as it ends, and words the verdict. */
#include "analyse/page.h"
#include "results.h"

static const char *const verdict_names[VERDICTS] = { "pass", "fail", "skipped" };

static void print_result_json(const struct check_result *result)
{
	json_object *object = json_add_object(NULL, NULL), *sent;

	json_add_text(object, "check", result->check->name);
	json_add_text(object, "verdict", verdict_names[result->verdict]);
	json_add_text(object, "rule", result->check->rule);
	json_add_text(object, "source", result->source);
	sent = json_add_array(object, "sent");
	for (size_t i = 0; i < result->sent_count; i++)
		json_add_text(sent, NULL, result->sent[i]);
	json_add_text(object, "expected", result->check->expected);
	json_add_text(object, "got", result->got);
	json_print(object);
}

static void print_result_text(const struct check_result *result)
{
	bool fails = result->verdict == VERDICT_FAIL;

	printf("%-8s%-24s%s\n", fails ? "FAIL" : verdict_names[result->verdict],
	       result->check->name,
	       result->verdict == VERDICT_SKIPPED ? result->got : result->check->rule);
	if (!fails)
		return;
	for (size_t i = 0; i < result->sent_count; i++)
		printf("          sent      %s\n", result->sent[i]);
	printf("          expected  %s\n          got       %s\n          source    %s\n",
	       result->check->expected, result->got, result->source);
}

void print_result(const struct check_result *result)
{
	(json_output ? print_result_json : print_result_text)(result);
	fflush(stdout);
}

/* The far end takes such a message for delivered, so it must not be kept back. */
void print_fetched(uint64_t time_ns, uint32_t address, const uint8_t *data, size_t length)
{
	if (json_output) {
		json_object *object = json_add_object(NULL, NULL);

		json_add_time(object, time_ns);
		json_add_text(object, "event", "message");
		json_add_number(object, "address", address);
		json_add_hex(object, "data", data, length);
		json_print(object);
	} else {
		printf("message %u ", address);
		print_hex(stdout, data, length);
		putchar('\n');
	}
	fflush(stdout);
}

/* Returns true if the far end has passed. */
bool exam_verdict(const struct exam *exam, char verdict[EXAM_TEXT_SIZE])
{
	size_t counts[VERDICTS] = {};

	for (size_t i = 0; i < exam->count; i++)
		counts[exam->results[i].verdict]++;
	if (!exam->count)
		snprintf(verdict, EXAM_TEXT_SIZE, "Nothing could be judged: %.400s", exam->failure);
	else
		snprintf(verdict, EXAM_TEXT_SIZE,
			 "The %s %s: %zu passed, %zu failed, %zu skipped%s%.400s", exam->subject,
			 counts[VERDICT_FAIL] ? "fails" :
			 *exam->failure || !counts[VERDICT_PASS] ? "was not tested to the end" :
								   "passes",
			 counts[VERDICT_PASS], counts[VERDICT_FAIL], counts[VERDICT_SKIPPED],
			 *exam->failure ? "; " : "", exam->failure);
	return counts[VERDICT_PASS] && !counts[VERDICT_FAIL] && !*exam->failure;
}

static void write_row(FILE *page, const char *heading, const char *text)
{
	fputs("<tr>", page);
	page_element(page, "td", heading);
	fputs("<td style=\"width: auto\">", page);
	page_element(page, "code", text);
	fputs("</td></tr>\n", page);
}

static void write_failure(FILE *page, const struct check_result *result)
{
	fputs("<section>", page);
	page_element(page, "h3", result->check->name);
	fputs("<p>", page);
	page_text(page, result->check->rule);
	fputs(".<br><small>Source: ", page);
	page_text(page, result->source);
	fputs("</small></p>\n<table class=\"frames\">\n", page);
	for (size_t i = 0; i < result->sent_count; i++)
		write_row(page, "Sent", result->sent[i]);
	write_row(page, "Expected", result->check->expected);
	write_row(page, "Got", result->got);
	fputs("</table></section>\n", page);
}

void page_results(FILE *page, const struct exam *exam)
{
	const struct check_result *results = exam->results, *end = results + exam->count;
	const char *heading = "<h2>Failed checks</h2>\n";

	for (const struct check_result *at = results; at < end; at++) {
		if (at->verdict != VERDICT_FAIL)
			continue;
		fputs(heading, page);
		heading = "";
		write_failure(page, at);
	}
	fputs("<h2>All checks</h2>\n<table class=\"checks\">\n", page);
	for (const struct check_result *at = results; at < end; at++) {
		fprintf(page, "<tr class=\"%s\">", verdict_names[at->verdict]);
		page_element(page, "td", verdict_names[at->verdict]);
		page_element(page, "td", at->check->name);
		page_element(page, "td",
			     at->verdict == VERDICT_SKIPPED ? at->got : at->check->rule);
		fputs("</tr>\n", page);
	}
	fputs("</table>\n", page);
}
