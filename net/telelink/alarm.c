// SPDX-License-Identifier: GPL-2.0
/*
 * All links share one hrtimer and a pool of real-time threads, so those that are due together
 * cost one wake-up. A work queue cannot be real-time, and a thread for each link would cost a
 * wake-up each.
 *
 * A function may block in a port's driver. So a thread that leaves due alarms behind first wakes
 * another. That has the same priority, and so runs only on a free processor or when the first
 * one blocks. The pool grows when no thread is left to wake.
 *
 * An alarm that has had its share of the processor, or all of them together theirs, runs in an
 * ordinary worker for the rest of that second. So nothing can starve the machine through us.
 */

#include <linux/kthread.h>
#include <linux/moduleparam.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <uapi/linux/sched/types.h>

#include <telelink/alarm.h>
#include <telelink/compat.h>

#define FIRST_THREADS	4
#define MAX_THREADS	256
/* One alarm may take this part of cpu_share. */
#define ALARM_PART	5

struct alarm_thread {
	struct task_struct *task;
	struct list_head all;
	struct list_head idle;
};

/* Below the 50 of threaded interrupts, on which the ports depend. */
static unsigned int priority = 40;
static unsigned int cpu_share = 50;

static DEFINE_MUTEX(threads_lock);	/* guards the next two, and changes of priority */
static LIST_HEAD(threads);
static unsigned int thread_count;

static DEFINE_RAW_SPINLOCK(lock);	/* guards the rest, and every alarm */
static struct timerqueue_head queue;
static struct hrtimer timer;
static ktime_t timer_time = KTIME_MAX;
static LIST_HEAD(idle_threads);
static struct alarm_thread *summoned;	/* woken, and has not looked at the queue yet */
static struct telelink_cpu_use total;

static DECLARE_WAIT_QUEUE_HEAD(stoppers);
static struct workqueue_struct *ordinary;

static void add_spare_thread(struct work_struct *work);
static DECLARE_WORK(growth, add_spare_thread);

static struct telelink_alarm *first_alarm(void)
{
	struct timerqueue_node *first = timerqueue_getnext(&queue);

	return first ? container_of(first, struct telelink_alarm, node) : NULL;
}

static void summon(void)
{
	if (summoned)
		return;
	summoned = list_first_entry_or_null(&idle_threads, struct alarm_thread, idle);
	if (summoned) {
		list_del_init(&summoned->idle);
		wake_up_process(summoned->task);
	}
	if (list_empty(&idle_threads))
		queue_work(ordinary, &growth);
}

/* Sees to it that somebody will run the first alarm. */
static void attend(ktime_t now)
{
	struct telelink_alarm *first = first_alarm();

	if (!first) {
		if (timer_time != KTIME_MAX)
			hrtimer_try_to_cancel(&timer);
		timer_time = KTIME_MAX;
	} else if (first->node.expires <= now) {
		summon();
	} else if (first->node.expires < timer_time) {
		timer_time = first->node.expires;
		hrtimer_start(&timer, timer_time, HRTIMER_MODE_ABS_HARD);
	}
}

static enum hrtimer_restart alarm_timer_fired(struct hrtimer *unused)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&lock, flags);
	timer_time = KTIME_MAX;
	attend(ktime_get());
	raw_spin_unlock_irqrestore(&lock, flags);
	return HRTIMER_NORESTART;
}

static bool has_had(struct telelink_cpu_use *cpu, u64 share, ktime_t now)
{
	if (now - cpu->since >= NSEC_PER_SEC)
		*cpu = (struct telelink_cpu_use){ .since = now };
	return cpu->used >= share;
}

static bool has_had_its_share(struct telelink_alarm *alarm, ktime_t now)
{
	u64 share = (u64)READ_ONCE(cpu_share) * (NSEC_PER_SEC / 100);

	return has_had(&alarm->cpu, div_u64(share, ALARM_PART), now) ||
	       has_had(&total, share * num_online_cpus(), now);
}

/* With the lock. Returns true if telelink_alarm_stop() may be waiting. */
static bool finish(struct telelink_alarm *alarm)
{
	alarm->running = false;
	if (alarm->node.expires != KTIME_MAX)
		timerqueue_add(&queue, &alarm->node);
	return alarm->stopped;
}

static void run_demoted(struct work_struct *work)
{
	struct telelink_alarm *alarm = container_of(work, struct telelink_alarm, work);
	bool stopped;

	alarm->function(alarm);
	raw_spin_lock_irq(&lock);
	stopped = finish(alarm);
	attend(ktime_get());
	raw_spin_unlock_irq(&lock);
	if (stopped)
		wake_up_all(&stoppers);
}

/* With the lock, which it drops meanwhile. The scheduler's count leaves out time spent asleep. */
static void run(struct telelink_alarm *alarm, u64 *accounted)
{
	u64 used;

	raw_spin_unlock_irq(&lock);
	alarm->function(alarm);
	raw_spin_lock_irq(&lock);

	used = current->se.sum_exec_runtime - *accounted;
	*accounted += used;
	alarm->cpu.used += used;
	total.used += used;
	if (finish(alarm)) {
		raw_spin_unlock_irq(&lock);
		wake_up_all(&stoppers);
		raw_spin_lock_irq(&lock);
	}
}

/* With the lock. */
static void run_due_alarms(u64 *accounted)
{
	struct telelink_alarm *alarm;
	ktime_t now = 0;

	while ((alarm = first_alarm())) {
		if (alarm->node.expires > now)
			now = ktime_get();
		if (alarm->node.expires > now)
			break;
		timerqueue_del(&queue, &alarm->node);
		alarm->node.expires = KTIME_MAX;
		alarm->running = true;
		alarm->demoted = has_had_its_share(alarm, now);
		attend(now);
		if (alarm->demoted)
			queue_work(ordinary, &alarm->work);
		else
			run(alarm, accounted);
	}
	attend(now);
}

static int serve(void *data)
{
	struct alarm_thread *thread = data;
	u64 accounted = 0;

	while (!kthread_should_stop()) {
		raw_spin_lock_irq(&lock);
		list_del_init(&thread->idle);
		if (summoned == thread)
			summoned = NULL;
		run_due_alarms(&accounted);
		list_add(&thread->idle, &idle_threads);
		set_current_state(TASK_IDLE);
		raw_spin_unlock_irq(&lock);
		if (!kthread_should_stop())
			schedule();
		__set_current_state(TASK_RUNNING);
	}
	return 0;
}

static int apply_priority(struct task_struct *task)
{
	struct sched_attr attr = {
		.size = sizeof(attr),
		.sched_policy = priority ? SCHED_FIFO : SCHED_NORMAL,
		.sched_priority = priority,
		.sched_nice = priority ? 0 : MIN_NICE,
	};

	return sched_setattr_nocheck(task, &attr);
}

static int add_thread(void)
{
	struct alarm_thread *thread = kzalloc(sizeof(*thread), GFP_KERNEL);
	int err;

	if (!thread)
		return -ENOMEM;
	INIT_LIST_HEAD(&thread->idle);

	mutex_lock(&threads_lock);
	thread->task = kthread_create(serve, thread, "telelink/%u", thread_count);
	err = PTR_ERR_OR_ZERO(thread->task);
	if (!err) {
		thread_count++;
		list_add(&thread->all, &threads);
		apply_priority(thread->task);
		wake_up_process(thread->task);
	}
	mutex_unlock(&threads_lock);
	if (err)
		kfree(thread);
	return err;
}

/* If this fails, an alarm waits for the first thread that becomes free. */
static void add_spare_thread(struct work_struct *work)
{
	if (READ_ONCE(thread_count) < MAX_THREADS)
		add_thread();
}

/**
 * telelink_alarm_init() - prepare an alarm, which is not set
 * @alarm: the alarm
 * @function: what it calls
 */
void telelink_alarm_init(struct telelink_alarm *alarm, void (*function)(struct telelink_alarm *))
{
	*alarm = (struct telelink_alarm){ .node.expires = KTIME_MAX, .function = function };
	timerqueue_init(&alarm->node);
	INIT_WORK(&alarm->work, run_demoted);
}
EXPORT_SYMBOL_GPL(telelink_alarm_init);

static void dequeue(struct telelink_alarm *alarm)
{
	if (timerqueue_node_queued(&alarm->node))
		timerqueue_del(&queue, &alarm->node);
	alarm->node.expires = KTIME_MAX;
}

/**
 * telelink_alarm_advance() - set an alarm, unless it is set to an earlier time
 * @alarm: the alarm
 * @time: by ktime_get(); 0 is at once
 *
 * Context: Any.
 */
void telelink_alarm_advance(struct telelink_alarm *alarm, ktime_t time)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&lock, flags);
	if (time < alarm->node.expires && !alarm->stopped) {
		dequeue(alarm);
		alarm->node.expires = time;
		if (!alarm->running && timerqueue_add(&queue, &alarm->node))
			attend(ktime_get());
	}
	raw_spin_unlock_irqrestore(&lock, flags);
}
EXPORT_SYMBOL_GPL(telelink_alarm_advance);

/**
 * telelink_alarm_clear() - unset an alarm, without waiting for its function
 * @alarm: the alarm
 */
void telelink_alarm_clear(struct telelink_alarm *alarm)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&lock, flags);
	dequeue(alarm);
	attend(ktime_get());
	raw_spin_unlock_irqrestore(&lock, flags);
}

static bool stop_if_idle(struct telelink_alarm *alarm)
{
	bool running;

	raw_spin_lock_irq(&lock);
	alarm->stopped = true;
	dequeue(alarm);
	attend(ktime_get());
	running = alarm->running;
	raw_spin_unlock_irq(&lock);
	return !running;
}

/**
 * telelink_alarm_stop() - unset an alarm for good, and wait for its function
 * @alarm: may be freed afterwards
 */
void telelink_alarm_stop(struct telelink_alarm *alarm)
{
	wait_event(stoppers, stop_if_idle(alarm));
}
EXPORT_SYMBOL_GPL(telelink_alarm_stop);

/* No alarm is left. */
void telelink_alarms_exit(void)
{
	struct alarm_thread *thread, *next;

	hrtimer_cancel(&timer);
	destroy_workqueue(ordinary);
	mutex_lock(&threads_lock);
	list_for_each_entry(thread, &threads, all)
		kthread_stop(thread->task);
	list_for_each_entry_safe(thread, next, &threads, all)
		kfree(thread);
	INIT_LIST_HEAD(&threads);
	mutex_unlock(&threads_lock);
}

int __init telelink_alarms_init(void)
{
	int err = 0;

	timerqueue_init_head(&queue);
	hrtimer_setup(&timer, alarm_timer_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	ordinary = alloc_workqueue("telelink", WQ_HIGHPRI | WQ_UNBOUND, 0);
	if (!ordinary)
		return -ENOMEM;
	while (!err && thread_count < FIRST_THREADS)
		err = add_thread();
	if (err)
		telelink_alarms_exit();
	return err;
}

static int set_priority(const char *value, const struct kernel_param *parameter)
{
	struct alarm_thread *thread;
	int err;

	mutex_lock(&threads_lock);
	err = param_set_uint_minmax(value, parameter, 0, MAX_RT_PRIO - 1);
	list_for_each_entry(thread, &threads, all)
		err = err ?: apply_priority(thread->task);
	mutex_unlock(&threads_lock);
	return err;
}

static int set_cpu_share(const char *value, const struct kernel_param *parameter)
{
	return param_set_uint_minmax(value, parameter, 0, 90);
}

module_param_call(priority, set_priority, param_get_uint, &priority, 0644);
MODULE_PARM_DESC(priority, "SCHED_FIFO priority of the links' timers, 1 to 99; 0 is none (40)");
module_param_call(cpu_share, set_cpu_share, param_get_uint, &cpu_share, 0644);
MODULE_PARM_DESC(cpu_share, "percent of the processors that they may take at that priority (50)");
