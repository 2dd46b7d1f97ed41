// SPDX-License-Identifier: GPL-2.0-or-later
/* Answers the operator's questions, each but that for the history with one object in JSON. */
#include <string.h>

#include "control.h"

#define LAST_MOMENT	7258118400ULL

static void reply(int fd, json_object *object)
{
	control_reply(fd, need_memory(strdup(json_line(object))));
	json_object_put(object);
}

void serve_status(int fd, char **words, int proof_fd)
{
	reply(fd, report_status());
}

void serve_alarms(int fd, char **words, int proof_fd)
{
	json_object *object = json_add_object(NULL, NULL);

	json_add_alarms(object, NULL);
	reply(fd, object);
}

void serve_ack(int fd, char **words, int proof_fd)
{
	json_object *object = json_add_object(NULL, NULL);

	if (!words[1] || !alarm_acknowledge(words[1]))
		json_add_text(object, "error", "no alarm with that id stands");
	reply(fd, object);
}

void serve_history(int fd, char **words, int proof_fd)
{
	history_serve(fd, words, meter_keys_codec(reading_keys_of(words[1] ?: "")));
}

/* The request may have a moment, in seconds since 1970. */
void serve_plans(int fd, char **words, int proof_fd)
{
	json_object *object;
	uint64_t moment = 0;

	if (words[1] && (tl_parse_number(words[1], &moment) || !moment || moment > LAST_MOMENT)) {
		object = json_add_object(NULL, NULL);
		json_add_text(object, "error", "the time must be between 1970 and 2200");
	} else {
		object = report_plans((int64_t)moment);
	}
	reply(fd, object);
}
