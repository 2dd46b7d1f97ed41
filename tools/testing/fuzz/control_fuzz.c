// SPDX-License-Identifier: GPL-2.0
/* The control socket's packets: whatever is accepted has exactly one form. */
#include <libtelelink_gateway.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"

static void split(const uint8_t *data, size_t size)
{
	char *packet = memcpy(malloc(size + !size), data, size), *words[TL_GATEWAY_WORDS + 1];
	int count = tl_gateway_split(packet, size, words);
	size_t found = 0;

	for (int i = 0; i < count; i++)
		found += strlen(words[i]) + 1;
	assert(count < 0 || (found == size && !words[count]));
	free(packet);
}

/* The gateway opens a job of whatever a client orders. */
static void open_jobs(const struct tl_packet *packet)
{
	static const char *const names[] = { "iec101", "mbus", "tls", "krefeld", "anots" };
	struct tl_job *job = NULL;
	struct tl_codec *codec;
	struct tl_fault fault;

	tl_codec_open(names[packet->job % 5], &codec);
	if (packet->kind == TL_PACKET_ORDER)
		tl_job_open(codec, &packet->order, &(struct tl_sink){}, &job, &fault);
	if (packet->kind == TL_PACKET_CALL)
		tl_job_open_call(codec, &packet->call, packet->hold_ms, &job, &fault);
	tl_job_close(job);
	tl_codec_close(codec);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t again[TL_GATEWAY_PACKET];
	struct tl_packet packet;
	int length;

	split(data, size);
	if (tl_packet_decode(&packet, data, size))
		return 0;
	length = tl_packet_encode(&packet, again);
	assert(length == (int)size && !memcmp(again, data, size));
	open_jobs(&packet);
	return 0;
}
