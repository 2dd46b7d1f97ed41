/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the program that serves a port is built on. Such a program gives server_main()
 * one function, which opens the real thing, calls server_up(), and then carries events
 * and characters until it has to call server_fail(). Each attempt is a process of its
 * own, so it never needs to clean up, and not even its crash ends the link.
 */
#ifndef SERVED_SERVER_H
#define SERVED_SERVER_H

#include <linux/telelink_served.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/companions.h"

int server_main(int argc, char **argv, void (*attempt)(const char *url));

void server_drop_privileges(void);
void server_up(void);
_Noreturn void server_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
void server_warn(const char *text);
void server_set_remote(void);
void server_set_latency(uint32_t latency_us);
void server_set_inputs(uint32_t inputs);

struct telelink_served_format server_format(void);
uint32_t server_line_time_us(size_t characters);
bool server_next_event(struct telelink_served_event *event);
void server_confirm(uint32_t count, uint32_t delay_us);
void server_receive(const uint8_t *bytes, size_t count, enum telelink_served_fault fault);

uint64_t server_now_us(void);

#endif /* SERVED_SERVER_H */
