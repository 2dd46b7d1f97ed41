/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Asks the gateway through its control socket, and reads the JSON that it answers. */
#ifndef COMMON_ASK_H
#define COMMON_ASK_H

#include <sys/types.h>

#include "output.h"

/* An array may be missing from a reply, and then counts as empty. */
#define for_each_element(element, array) \
	for (size_t element##_index = 0; \
	     element##_index < array_length(array) && \
	     ((element) = json_object_array_get_idx(array, element##_index), true); \
	     element##_index++)

int ask_connect(const char *const *words, unsigned int patience_s);
ssize_t ask_receive(int fd, void *packet, size_t size);
int ask_failure(int error);
json_object *ask(const char *const *words);
json_object *ask_in_passing(const char *word);

size_t array_length(json_object *array);
json_object *member(json_object *object, const char *key);
const char *member_text(json_object *object, const char *key);
bool member_flag(json_object *object, const char *key);
int64_t member_time_us(json_object *object, const char *key);

#endif /* COMMON_ASK_H */
