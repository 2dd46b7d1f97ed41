/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands' way to the kernel, with failures put into words that say what to do. */
#ifndef TOOL_KERNEL_H
#define TOOL_KERNEL_H

#include <libtelelink.h>
#include <stdbool.h>

#include "suggest.h"

#define NEEDS_PRIVILEGE	"needs CAP_NET_ADMIN: run it as root, or with sudo"

/* These end the program when they fail. */
struct tl *kernel(void);
struct tl_link *need_link(const char *name);
int need_endpoint(const struct tl_link *link);
int need_sending_endpoint(const struct tl_link *link);

const char *endpoint_trouble(const struct tl_link *link, int error);
void note_no_links(void);
void suggest_links(struct suggestion *nearest);

/* These return an enum status. */
int kernel_failure(int error);
int change_settings(uint32_t id, const char *const *pairs);
int load_module(const char *name);

#endif /* TOOL_KERNEL_H */
