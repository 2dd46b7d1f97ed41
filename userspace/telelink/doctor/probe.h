/* SPDX-License-Identifier: GPL-2.0 */
/* Asks once whether anybody has an address, for ping, scan and doctor. */
#ifndef TOOL_PROBE_H
#define TOOL_PROBE_H

#include "diagnosis.h"

/**
 * struct probe - one attempt
 * @message: as the kernel left it
 * @result: what it found
 * @error: the positive errno of one that was not made
 * @speed: of the port, if it is worth telling; else 0
 */
struct probe {
	struct telelink_msg message;
	enum probe_result result;
	int error;
	uint32_t speed;
};

const struct troubleshooter *troubleshooter_of(const struct tl_link *link);
void need_address_within_limit(const struct tl_link *link, uint32_t address);
struct probe probe_address(int fd, uint32_t address, uint32_t timeout_ms);
struct probe probe_station(const struct tl_link *link, int fd, uint32_t address);
void probe_print(const struct tl_link *link, const struct probe *probe);
int probe_failure(const struct tl_link *link, const struct probe *probe);

#endif /* TOOL_PROBE_H */
