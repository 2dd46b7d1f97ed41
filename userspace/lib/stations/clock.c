// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reads the clocks for the jobs, which read none themselves. */
#include <time.h>

#include "private.h"

static uint64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

uint64_t boot_ns(void)
{
	return read_clock(CLOCK_BOOTTIME);
}

struct tl_time tl_local_time(uint64_t ns)
{
	time_t seconds = (time_t)(ns / 1000000000);
	struct tm local = {};

	localtime_r(&seconds, &local);
	return (struct tl_time){ ns, (int32_t)local.tm_gmtoff, local.tm_isdst > 0 };
}

struct tl_clock tl_clock_now(void)
{
	return (struct tl_clock){ boot_ns(), tl_local_time(read_clock(CLOCK_REALTIME)) };
}

struct tl_payload tl_message_payload(const struct telelink_msg *message)
{
	return (struct tl_payload){
		.data = (const uint8_t *)(uintptr_t)message->data,
		.time = tl_local_time(message->time_ns ?: read_clock(CLOCK_REALTIME)),
		.length = message->length,
		.address = message->address,
		.channel = message->channel,
		.status = message->status,
	};
}
