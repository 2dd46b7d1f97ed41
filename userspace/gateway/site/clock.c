// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Whether the wall clock is believed. Only a step changes its distance from CLOCK_BOOTTIME, so the
 * trust is kept as that distance: the time of the boot.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/timerfd.h>
#include <sys/timex.h>
#include <systemd/sd-id128.h>
#include <unistd.h>

#include "gateway/gateway.h"

/* It tells a later gateway of this boot that the clock has been synchronised. */
#define TRUST_FILE	TL_RUN_FOLDER "/clock"
/* A leap second is no step. */
#define STEP_MS		1500
#define ASK_MS		200
#define WATCH_MS	1000
/* 2026. No clock that is right shows an earlier time. */
#define EARLIEST_MS	1767225600000LL

/* 0 without trust. */
static int64_t trusted_boot_ms;
/* What was stamped before this may have been stamped by a wrong clock. */
static uint64_t trusted_from_ms;
static bool has_doubted;

uint64_t wall_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / NS_A_MS;
}

/* When the wall clock will show a time, by monotonic_ms(). */
uint64_t wall_due(int64_t due_ms)
{
	int64_t left_ms = due_ms - (int64_t)wall_ms();

	return monotonic_ms() + MAX(left_ms, 0);
}

/* If the two readings are far apart, we were held up between them. */
static int64_t boot_ms(void)
{
	for (;;) {
		uint64_t before = monotonic_ms(), wall = wall_ms();

		if (monotonic_ms() - before < STEP_MS / 10)
			return (int64_t)(wall - before);
	}
}

const char *boot_id(void)
{
	static char text[SD_ID128_STRING_MAX];
	sd_id128_t id;

	must(sd_id128_get_boot(&id), "tell which boot this is");
	return sd_id128_to_string(id, text);
}

static bool is_synchronised(void)
{
	static uint64_t asked_at;
	struct timex state = {};

	if (asked_at && monotonic_ms() < asked_at + ASK_MS)
		return false;
	asked_at = monotonic_ms();
	return adjtimex(&state) >= 0 && !(state.status & STA_UNSYNC);
}

/* Whatever stands there is replaced, and never written through. */
static void save_trust(void)
{
	int fd;

	unlink(TRUST_FILE);
	fd = open(TRUST_FILE, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
	if (fd < 0)
		return;
	dprintf(fd, "%lld", (long long)trusted_boot_ms);
	close(fd);
}

static int64_t saved_trust(void)
{
	int fd = open(TRUST_FILE, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	char text[32] = "";

	if (fd < 0)
		return 0;
	if (read(fd, text, sizeof(text) - 1) < 0)
		*text = '\0';
	close(fd);
	return strtoll(text, NULL, 10);
}

bool clock_is_trusted(void)
{
	int64_t boot = boot_ms();

	if (trusted_boot_ms && llabs(boot - trusted_boot_ms) < STEP_MS)
		return true;
	if (trusted_boot_ms) {
		unlink(TRUST_FILE);
		has_doubted = true;
	}
	trusted_boot_ms = boot >= EARLIEST_MS && is_synchronised() ? boot : 0;
	if (trusted_boot_ms) {
		trusted_from_ms = has_doubted ? wall_ms() : (uint64_t)boot;
		save_trust();
	}
	has_doubted |= !trusted_boot_ms;
	return trusted_boot_ms;
}

/* Whether a time that the kernel has stamped is right. */
bool clock_vouches_for(uint64_t time_ns)
{
	return clock_is_trusted() && time_ns / NS_A_MS >= trusted_from_ms &&
	       time_ns / NS_A_MS < wall_ms() + STEP_MS;
}

static int watch(sd_event_source *timer, uint64_t time, void *context)
{
	static bool was_trusted;
	bool is_trusted = clock_is_trusted();

	if (is_trusted)
		alarm_clear("", "clock");
	else
		alarm_raise("", "clock", "warning", "the clock is not trusted: %s",
			    gateway.settings->trusts_clock ?
			    "it was stepped, or is far behind; set it, and reload the gateway" :
			    "nothing has synchronised it; give the box a time server, or see trust-clock");
	for (struct link *link = gateway.links; link && is_trusted && !was_trusted;
	     link = link->next) {
		for_each_station(station, link)
			rounds_wake(station);
		if (link->traits)
			standing_follow(link);
	}
	for (struct link *link = gateway.links; link && (is_trusted || was_trusted);
	     link = link->next)
		traffic_follow_clock(link);
	was_trusted = is_trusted;
	timer_set(timer, is_trusted ? NO_DEADLINE : monotonic_ms() + WATCH_MS);
	return 0;
}

/* This timer never expires, but the kernel cancels it when the clock is set. */
static int on_step(sd_event_source *source, int fd, uint32_t events, void *timer)
{
	static const struct itimerspec never = { .it_value.tv_sec = (time_t)(~0UL >> 1) };

	timerfd_settime(fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL);
	/* Their next reads are due by the clock. */
	for_each_link(link)
		for_each_station(station, link)
			rounds_wake(station);
	timer_set(timer, 0);
	return 0;
}

static sd_event_source *begin_watching(void)
{
	int fd = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC);
	sd_event_source *timer = timer_new(watch, NULL);

	must(sd_event_add_io(gateway.loop, NULL, fd, EPOLLIN, on_step, timer), "watch the clock");
	on_step(NULL, fd, 0, timer);
	return timer;
}

/* At the start, and after the file has been read anew. */
void clock_reconsider(void)
{
	static sd_event_source *timer;
	int64_t boot = boot_ms();

	trusted_boot_ms = gateway.settings->trusts_clock && boot >= EARLIEST_MS ? boot :
										  saved_trust();
	trusted_from_ms = MAX(trusted_boot_ms, 0);
	timer = timer ?: begin_watching();
	timer_set(timer, 0);
}
