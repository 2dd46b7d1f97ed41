// SPDX-License-Identifier: GPL-2.0
/* telelink status: how the gateway is. */
#include <inttypes.h>

#include "operator/troubles.h"
#include "command.h"

static double megabytes(json_object *store, const char *key)
{
	return json_object_get_double(member(store, key)) / 1e6;
}

static void print_gateway(json_object *status)
{
	int64_t seconds = json_object_get_int64(member(status, "running_seconds"));
	int64_t minutes = seconds / 60, hours = minutes / 60;

	fputs("gateway  ", stdout);
	print_text(stdout, member_text(status, "version"));
	if (hours >= 24)
		printf(", up %" PRId64 "d %" PRId64 "h", hours / 24, hours % 24);
	else if (hours)
		printf(", up %" PRId64 "h %" PRId64 "min", hours, minutes % 60);
	else
		printf(", up %" PRId64 "min %" PRId64 "s", minutes, seconds % 60);
	printf(", %s messages, clock %s\n", member_flag(status, "taking") ? "taking" : "taking no",
	       member_flag(status, "clock_trusted") ? "trusted" : "not trusted");
}

static void print_store(json_object *store)
{
	fputs("store    ", stdout);
	print_text(stdout, member_text(store, "path"));
	printf(": %.1f of %.0f MB, %.1f MB waiting", megabytes(store, "bytes"),
	       megabytes(store, "limit"), megabytes(store, "waiting_bytes"));
	if (member(store, "hours_left"))
		printf(", full in %.1f h", json_object_get_double(member(store, "hours_left")));
	putchar('\n');
}

static void print_reader(json_object *reader)
{
	fputs("reader   ", stdout);
	print_text(stdout, member_text(reader, "kind"));
	putchar(' ');
	print_text(stdout, member_text(reader, "name"));
	printf(": %s, %" PRId64 " waiting\n",
	       member_flag(reader, "connected") ? "connected" : "not connected",
	       json_object_get_int64(member(reader, "waiting")));
}

static void print_links_with(json_object *links, const char *key, bool flag, const char *title)
{
	json_object *link;

	for_each_element(link, links) {
		if (member_flag(link, key) != flag)
			continue;
		fputs(title, stdout);
		print_text(stdout, member_text(link, "link"));
		title = ", ";
	}
}

static void print_links(json_object *links)
{
	size_t present = 0;
	json_object *link;

	for_each_element(link, links)
		present += member_flag(link, "present");
	printf("links    %zu of %zu present", present, array_length(links));
	print_links_with(links, "present", false, "; missing: ");
	print_links_with(links, "held", true, "; held back: ");
	putchar('\n');
}

static int show_status(struct args *args)
{
	json_object *status, *reader;
	bool is_wrong;

	args_end(args);
	status = ask((const char *const[]){ "status", NULL });
	if (!status)
		return STATUS_FAILED;
	is_wrong = array_length(member(status, "problems")) ||
		   array_length(member(status, "alarms"));
	if (json_output) {
		puts(json_line(status));
	} else {
		print_gateway(status);
		print_store(member(status, "store"));
		for_each_element(reader, member(status, "readers"))
			print_reader(reader);
		print_links(member(status, "links"));
		puts(is_wrong ? "" : "\nnothing is wrong");
		troubles_print(stdout, "", troubles_of(status, NULL));
	}
	json_object_put(status);
	return flush_output() ?: is_wrong ? STATUS_FAILED : STATUS_DONE;
}

const struct command status_command = {
	.name = "status",
	.usage = "",
	.summary = "tell how the gateway is, and what is wrong",
	.details =
		"Shows the gateway, its store, the broker and the control centres that read it,\n"
		"the links that are missing, and then each problem and each alarm.\n"
		"\n"
		"The exit status is 1 if there is a problem or an alarm, also an acknowledged one,\n"
		"or if no gateway answers.\n",
	.example = "telelink status",
	.run = show_status,
};
