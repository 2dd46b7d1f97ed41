/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a traffic computer does at a junction without being told. */
#ifndef LSA_POST_H
#define LSA_POST_H

#include "junction.h"

/**
 * struct post - a junction under a traffic computer
 * @junction: the junction
 * @reset_due: the controller has yet to be asked for all its data
 * @resetting: that request is under way
 * @reset_at: when it may be tried again
 * @tell: takes the events "reset" and "lapsed"
 */
struct post {
	struct junction junction;
	bool reset_due;
	bool resetting;
	uint64_t reset_at;
	void (*tell)(struct port *port, const char *event);
};

uint64_t post_time(struct post *post, uint64_t now);

#endif /* LSA_POST_H */
