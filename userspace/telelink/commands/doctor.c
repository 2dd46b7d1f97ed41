// SPDX-License-Identifier: GPL-2.0
/* telelink doctor: listens to a link, gathers the evidence, and prints the diagnosis. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "doctor/probe.h"
#include "operator/troubles.h"
#include "status/warnings.h"
#include "command.h"

#define DEFAULT_LISTEN_MS	3000
#define MIN_LISTEN_MS		100
#define LATE_ANSWER_MS		2000
#define MAX_FRAMES		4096
#define MAX_PROBES		4
#define PROBE_QUEUE_MS		5000

/**
 * struct reading - a link and its stations at one moment
 * @link: for tl_free()
 * @stations: for tl_free()
 */
struct reading {
	struct tl_link *link;
	struct tl_station *stations;
};

/**
 * struct visit - one run
 * @first: the reading at its start
 * @latest: a later one, whose counters hold their rise since @first
 * @capture: from tl_listen(); negative without the right to capture
 * @stopped: a signal has cut it short
 * @frames: the link's first frames
 * @probes: those that were tried
 * @probe_count: how many
 * @evidence: points into the above
 * @diagnosis: the result
 */
struct visit {
	struct reading first;
	struct reading latest;
	int capture;
	bool stopped;
	struct tl_event *frames[MAX_FRAMES];
	struct probe probes[MAX_PROBES];
	size_t probe_count;
	struct evidence evidence;
	struct diagnosis diagnosis;
};

static void free_reading(struct reading *reading)
{
	tl_free(reading->link);
	tl_free(reading->stations);
	*reading = (struct reading){};
}

static int take_reading(uint32_t id, struct reading *reading)
{
	int error;

	free_reading(reading);
	error = tl_link_get(kernel(), id, &reading->link) ?:
		tl_stations(kernel(), id, &reading->stations);
	return error ? kernel_failure(error) : STATUS_DONE;
}

static void keep_rise(struct tl_item *counter, const struct tl_item *earlier)
{
	for (; counter; counter = counter->next)
		counter->number = counter_rise(counter, earlier);
}

static int update_evidence(struct visit *visit)
{
	const struct tl_station *earlier = visit->first.stations;
	struct evidence *evidence = &visit->evidence;

	if (take_reading(visit->first.link->id, &visit->latest))
		return STATUS_FAILED;
	keep_rise(visit->latest.link->counters, visit->first.link->counters);
	evidence->link = visit->latest.link;
	evidence->suspect_count = 0;
	for (struct tl_station *station = visit->latest.stations;
	     station && evidence->suspect_count < TELELINK_MAX_STATIONS; station = station->next) {
		struct suspect *suspect = &evidence->suspects[evidence->suspect_count++];

		keep_rise(station->counters, earlier_counters(&earlier, station->address));
		*suspect = (struct suspect){ .station = station };
		for (size_t i = 0; i < visit->probe_count; i++)
			if (visit->probes[i].message.address == station->address)
				suspect->probe = visit->probes[i].result;
	}
	return STATUS_DONE;
}

/* Other links' frames may come without end, so one call takes a bounded number. */
static void take_frames(struct visit *visit)
{
	for (size_t i = 0; visit->capture >= 0 && i < MAX_FRAMES; i++) {
		struct tl_event *event;
		int error = tl_event_next(kernel(), &event);

		if (error == -ENOBUFS)
			continue;
		if (error)
			return;
		if (event->type == TELELINK_CMD_FRAME_NTF && event->id == visit->first.link->id &&
		    visit->evidence.frame_count < MAX_FRAMES)
			visit->frames[visit->evidence.frame_count++] = event;
		else
			tl_free(event);
	}
}

static void listen_for(struct visit *visit, uint32_t duration_ms)
{
	uint64_t deadline = monotonic_ms() + duration_ms;

	do {
		visit->stopped = wait_for_input(visit->capture, STDOUT_FILENO, deadline) ==
				 WAIT_STOPPED;
		take_frames(visit);
	} while (!visit->stopped && monotonic_ms() < deadline);
}

/* Those that are down have more to tell, so they come first. */
static size_t choose_probes(const struct evidence *evidence, uint32_t *addresses)
{
	const struct troubleshooter *troubleshooter = troubleshooter_of(evidence->link);
	size_t count = 0;

	for (int down = 1; down >= 0 && troubleshooter->wants_probe; down--) {
		for (size_t i = 0; i < evidence->suspect_count && count < MAX_PROBES; i++) {
			const struct tl_station *station = evidence->suspects[i].station;
			bool is_down = station->state == TELELINK_STATE_DOWN;

			if (is_down == down && troubleshooter->wants_probe(evidence, station))
				addresses[count++] = station->address;
		}
	}
	return count;
}

static void probe_stations(struct visit *visit)
{
	uint32_t addresses[MAX_PROBES];
	size_t count = visit->stopped ? 0 : choose_probes(&visit->evidence, addresses);
	bool unanswered = false;
	int fd;

	if (!count)
		return;
	fd = tl_link_open(visit->latest.link, O_WRONLY);
	if (fd < 0) {
		note("asking no station: cannot open %s: %s", visit->latest.link->device,
		     strerror(-fd));
		return;
	}
	for (size_t i = 0; i < count && !visit->stopped; i++) {
		visit->probes[i] = probe_address(fd, addresses[i], PROBE_QUEUE_MS);
		visit->probe_count++;
		unanswered |= visit->probes[i].result == PROBE_ABSENT;
		listen_for(visit, 0);
	}
	close(fd);
	if (unanswered)
		listen_for(visit, LATE_ANSWER_MS);
}

static void print_indented(const char *text)
{
	fputs("  ", stdout);
	for (; *text; text++)
		printf(*text == '\n' ? "%c  " : "%c", *text);
	putchar('\n');
}

static void add_unfolded(json_object *object, const char *key, const char *text)
{
	char *copy = need_memory(strdup(text));

	for (char *end = strchr(copy, '\n'); end; end = strchr(end, '\n'))
		*end = ' ';
	json_add_text(object, key, copy);
	free(copy);
}

static void print_diagnosis(const struct tl_link *link, const struct diagnosis *diagnosis,
			    bool idle, json_object *gateway)
{
	struct warnings warnings = link_warnings(link);

	if (!diagnosis->count && troubles_station_alarm(gateway, link->name))
		printf("%s: the link is sound, but its station has an alarm\n", link->name);
	else if (!diagnosis->count)
		printf("%s: no fault found%s\n", link->name, idle ? ", but the link was idle" : "");
	for (size_t i = 0; i < diagnosis->count; i++) {
		const struct finding *finding = &diagnosis->findings[i];

		printf("%s: %s: %s\n", link->name, finding->cause, finding->text);
		print_indented(finding->advice);
		if (finding->alike)
			puts("  From this end, these causes look the same:");
		for (const struct look_alike *at = finding->alike; at && at->cause; at++)
			printf("    %s: %s\n", at->cause, at->test);
		if (*finding->command)
			printf("  %s: %s\n", finding->cures ? "cure" : "check", finding->command);
	}
	if (*diagnosis->note)
		printf("%s: note: %s\n", link->name, diagnosis->note);
	/* These are no faults that were seen, so the exit status ignores them. */
	for (unsigned int i = 0; i < warnings.count; i++)
		printf("%s: warning: %s\n", link->name, warnings.texts[i]);
	troubles_print(stdout, "gateway: ", troubles_of(gateway, link->name));
}

static void print_diagnosis_json(const struct tl_link *link, const struct diagnosis *diagnosis,
				 bool idle, json_object *gateway)
{
	json_object *object = json_add_object(NULL, NULL), *findings, *texts;
	json_object *troubles = troubles_of(gateway, link->name);
	struct warnings warnings = link_warnings(link);

	json_add_text(object, "link", link->name);
	json_add_flag(object, "idle", idle);
	if (*diagnosis->note)
		json_add_text(object, "note", diagnosis->note);
	texts = warnings.count ? json_add_array(object, "warnings") : NULL;
	for (unsigned int i = 0; i < warnings.count; i++)
		json_add_text(texts, NULL, warnings.texts[i]);
	if (array_length(troubles))
		json_object_object_add(object, "gateway", json_object_get(troubles));
	json_object_put(troubles);
	findings = json_add_array(object, "findings");
	for (size_t i = 0; i < diagnosis->count; i++) {
		const struct finding *finding = &diagnosis->findings[i];
		const char *command = *finding->command ? finding->command : NULL;
		json_object *entry = json_add_object(findings, NULL), *stations, *alike;

		json_add_text(entry, "cause", finding->cause);
		json_add_text(entry, "text", finding->text);
		add_unfolded(entry, "advice", finding->advice);
		json_add_text(entry, "cure", finding->cures ? command : NULL);
		json_add_text(entry, "check", finding->cures ? NULL : command);
		alike = json_add_object(entry, "alike");
		for (const struct look_alike *at = finding->alike; at && at->cause; at++)
			json_add_text(alike, at->cause, at->test);
		stations = json_add_array(entry, "stations");
		for (size_t j = 0; j < finding->stations.count; j++)
			json_add_number(stations, NULL, finding->stations.addresses[j]);
	}
	json_print(object);
}

static bool was_idle(const struct tl_link *link)
{
	for (const struct tl_item *counter = link->counters; counter; counter = counter->next)
		if (counter->number)
			return false;
	return true;
}

static int examine(struct visit *visit, const struct tl_link *link, uint32_t listen_ms)
{
	char duration[TL_DURATION_SIZE];
	json_object *gateway;
	bool is_faulty;

	visit->evidence.frames = (const struct tl_event *const *)visit->frames;
	visit->capture = tl_listen(kernel(), TL_LISTEN_FRAMES);
	if (visit->capture == -EPERM)
		note("judging by counters alone; seeing frames " NEEDS_PRIVILEGE);
	else if (visit->capture < 0)
		return kernel_failure(visit->capture);
	if (take_reading(link->id, &visit->first))
		return STATUS_FAILED;

	catch_stop_signals(false);
	note("listening to %s for %s", link->name,
	     tl_format_duration(listen_ms * 1000ULL, duration));
	listen_for(visit, listen_ms);
	if (update_evidence(visit))
		return STATUS_FAILED;
	probe_stations(visit);
	if (update_evidence(visit))
		return STATUS_FAILED;

	link = visit->latest.link;
	diagnose(troubleshooter_of(link), &visit->evidence, &visit->diagnosis);
	gateway = ask_in_passing("status");
	(json_output ? print_diagnosis_json : print_diagnosis)(link, &visit->diagnosis,
							       was_idle(link), gateway);
	is_faulty = visit->diagnosis.count || troubles_station_alarm(gateway, link->name);
	json_object_put(gateway);
	return flush_output() ?: is_faulty ? STATUS_FAILED : STATUS_DONE;
}

static int doctor(struct args *args)
{
	const char *name = args_need(args, "LINK");
	uint32_t listen_ms = DEFAULT_LISTEN_MS;
	struct tl_link *link;
	struct visit *visit;
	int status;

	if (args_take(args, "listen"))
		listen_ms = args_milliseconds(args, "listen");
	if (listen_ms < MIN_LISTEN_MS)
		args_error(args, "listen takes at least %dms", MIN_LISTEN_MS);
	args_end(args);

	link = need_link(name);
	visit = need_memory(calloc(1, sizeof(*visit)));
	status = examine(visit, link, listen_ms);
	for (size_t i = 0; i < visit->evidence.frame_count; i++)
		tl_free(visit->frames[i]);
	free_reading(&visit->first);
	free_reading(&visit->latest);
	free(visit);
	tl_free(link);
	return status;
}

const struct command doctor_command = {
	.name = "doctor",
	.usage = "LINK [listen DURATION]",
	.summary = "name the likely cause of a fault, and its cure",
	.details =
		"Listens for 3s, or until interrupted, and judges by what happens meanwhile. On a\n"
		"link whose role asks, it then pings up to four stations that the listen left in\n"
		"doubt. On a monitor, it judges the others as analyse does. It changes no setting.\n"
		"The exit status is 0 if it finds no fault, else 1.\n"
		"A gateway's problems and alarms follow. Of those, only a junction's alarm\n"
		"counts as a fault.\n",
	.example = "telelink doctor /dev/ttyS1 listen 10s",
	.run = doctor,
};
