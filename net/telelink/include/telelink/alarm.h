/* SPDX-License-Identifier: GPL-2.0 */
/* Timers whose functions run in a real-time thread, and may sleep. */
#ifndef _TELELINK_ALARM_H
#define _TELELINK_ALARM_H

#include <linux/timerqueue.h>
#include <linux/workqueue.h>

/**
 * struct telelink_cpu_use - processor time at real-time priority
 * @since: when the present second began
 * @used: the nanoseconds of processor time taken in the present second
 */
struct telelink_cpu_use {
	u64 since;
	u64 used;
};

/**
 * struct telelink_alarm - a timer; guarded by one lock for all alarms
 * @node: queued while the alarm is set and not running; its time is KTIME_MAX for "not set"
 * @function: what the alarm calls; never runs twice at once
 * @work: runs @function at ordinary priority, when the alarm has had its share
 * @running: @function has been called, or @work queued, and has not returned
 * @stopped: the alarm can never be set again
 * @demoted: for @function to read: this call has ordinary priority
 * @cpu: the processor time that @function has taken at real-time priority
 */
struct telelink_alarm {
	struct timerqueue_node node;
	void (*function)(struct telelink_alarm *alarm);
	struct work_struct work;
	bool running;
	bool stopped;
	bool demoted;
	struct telelink_cpu_use cpu;
};

void telelink_alarm_init(struct telelink_alarm *alarm, void (*function)(struct telelink_alarm *));
void telelink_alarm_advance(struct telelink_alarm *alarm, ktime_t time);
void telelink_alarm_clear(struct telelink_alarm *alarm);
void telelink_alarm_stop(struct telelink_alarm *alarm);

int telelink_alarms_init(void);
void telelink_alarms_exit(void);

#endif /* _TELELINK_ALARM_H */
