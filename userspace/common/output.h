/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Exit statuses, messages, and the pieces that text and JSON are made of. */
#ifndef TOOL_OUTPUT_H
#define TOOL_OUTPUT_H

#include <json.h>
#include <libtelelink.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

#define PRINTF_LIKE(string, values) __attribute__((format(printf, string, values)))

enum status {
	STATUS_DONE,
	STATUS_FAILED,		/* or not sent */
	STATUS_USAGE,
	STATUS_REFUSED,		/* by the far end */
	STATUS_UNKNOWN,		/* or timed out */
};

/* Set by -j. */
extern bool json_output;

void flush_before_message(void);
void report_list(const char *format, va_list values) PRINTF_LIKE(1, 0);
int report(int status, const char *format, ...) PRINTF_LIKE(2, 3);
void note(const char *format, ...) PRINTF_LIKE(1, 2);
void *need_memory(void *memory);
int flush_stream(FILE *stream);
int flush_output(void);

void print_text(FILE *stream, const char *text);
void print_hex(FILE *stream, const uint8_t *data, size_t length);
const char *state_name(uint32_t state);
const char *item_text(const struct tl_item *item, char *buffer);
void print_conditions(uint32_t conditions);

void json_add_text(json_object *object, const char *key, const char *text);
void json_add_number(json_object *object, const char *key, uint64_t number);
void json_add_digits(json_object *object, const char *key, const char *digits);
void json_add_flag(json_object *object, const char *key, bool flag);
void json_add_hex(json_object *object, const char *key, const uint8_t *data, size_t length);
void json_add_seconds(json_object *object, const char *key, uint64_t time_ns);
void json_add_time(json_object *object, uint64_t time_ns);
void json_add_item(json_object *object, const char *key, const struct tl_item *item);
void print_indicators(const char *const *lit);
void json_add_conditions(json_object *object, uint32_t conditions, const char *const *lit);
json_object *json_add_object(json_object *parent, const char *key);
json_object *json_add_array(json_object *object, const char *key);
const char *json_line(json_object *object);
void json_print_part(json_object *object);
void json_print(json_object *object);

#endif /* TOOL_OUTPUT_H */
