/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the library's files share and its users do not see. */
#ifndef LIBTELELINK_PRIVATE_H
#define LIBTELELINK_PRIVATE_H

#include <errno.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdbool.h>

#include "libtelelink.h"

struct tl {
	struct nl_sock *requests;
	struct nl_sock *events;		/* NULL before tl_listen() */
	int family;			/* 0 until it is looked up */
	char error[512];
};

/**
 * struct tl_result - what a request has gathered so far
 * @first: the record that the caller gets, and that owns all the memory
 * @last: the end of the list that begins at @first
 * @exhausted: an allocation failed, so the result is incomplete
 */
struct tl_result {
	void *first;
	void *last;
	bool exhausted;
};

/* A run of attributes, in memory that lasts as long as the result. */
struct tl_attrs {
	struct nlattr *head;
	int length;
};

/* Adds one message of the kernel to a result. */
typedef void tl_reader(struct tl_result *result, struct tl_attrs attrs);

/* result.c */
void *tl_result_alloc(struct tl_result *result, size_t size);
void *tl_result_keep(struct tl_result *result, const void *data, size_t size);
void *tl_result_append(struct tl_result *result, size_t size);
int tl_result_add(struct tl_result *result, const struct nlmsghdr *header, tl_reader *reader);
uint64_t tl_attr_number(struct tl_attrs attrs, int type);
const char *tl_attr_text(struct tl_attrs attrs, int type, const char *absent);
const char **tl_attr_texts(struct tl_result *result, struct tl_attrs attrs, int type);
void tl_attr_items(struct tl_result *result, struct tl_attrs attrs, int type,
		   struct tl_item **list);

/* netlink.c */
int tl_fail(struct tl *tl, int error, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
int tl_fail_errno(struct tl *tl, int error);
int tl_socket(struct nl_sock **sock);
int tl_resolve(struct tl *tl);
int tl_receive(struct nl_sock *sock, struct nlmsghdr **messages);
struct nl_msg *tl_request(uint8_t command, int flags, const uint32_t *id);
int tl_exchange(struct tl *tl, struct nl_msg *request, tl_reader *reader, void **answer);

#endif /* LIBTELELINK_PRIVATE_H */
