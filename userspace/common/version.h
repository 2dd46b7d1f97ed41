/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The release. The Makefile reads it from here. */
#ifndef TELELINK_VERSION
#define TELELINK_VERSION "0.2.0"
#endif
