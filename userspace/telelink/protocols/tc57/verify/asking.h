/* SPDX-License-Identifier: GPL-2.0 */
/* The primary that tests a station. */
#ifndef TOOL_TC57_ASKING_H
#define TOOL_TC57_ASKING_H

#include "session.h"

struct tc57_frame tc57_request(const struct exam *exam, unsigned int code);
unsigned int tc57_poll_code(const struct exam *exam);
unsigned int tc57_probe_code(const struct exam *exam);
enum tc57_reply tc57_reply_heard(const struct exam *exam);
bool tc57_ask_frame(struct exam *exam, struct tc57_frame request);
bool tc57_ask(struct exam *exam, unsigned int code);
bool tc57_provoke(struct exam *exam, const uint8_t *bytes, size_t count, bool bad_parity);
bool tc57_provoke_frame(struct exam *exam, struct tc57_frame frame);
void tc57_stay_silent(struct exam *exam, uint64_t duration);
void tc57_judge_heard(struct exam *exam, bool passes);
void tc57_greet_station(struct exam *exam);
void tc57_recover_station(struct exam *exam);

#endif /* TOOL_TC57_ASKING_H */
