// SPDX-License-Identifier: GPL-2.0
/*
 * All links share one hrtimer and a pool of real-time threads, so those that are due together
 * cost one wake-up. A work queue cannot be real-time, and a thread for each link would cost a
 * wake-up each.
 *
 * A function may block in a port's driver. So a thread that leaves due alarms behind first wakes
 * another. That has the same priority, and so runs only on a free processor or when the first
 * one blocks. The pool grows when no thread is left to wake, and shrinks when threads stay idle.
 *
 * An alarm that has had its share of the processor, or all of them together theirs, runs in an
 * ordinary worker for the rest of that second. So nothing can starve the machine through us.
 */

#include <linux/kthread.h>
#include <linux/moduleparam.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/xarray.h>
#include <uapi/linux/sched/types.h>

#include <telelink/alarm.h>
#include <telelink/compat.h>

#define LEAST_THREADS	4
#define MAX_THREADS	256
/* A thread beyond the least number ends when it has been idle for this long. */
#define IDLE_TIME	(5 * HZ)
/* One alarm may take this part of cpu_share. */
#define ALARM_PART	5

/**
 * struct alarm_thread - a member of the pool
 * @worker: the kernel thread
 * @work: runs the alarms that are due
 * @number: the index in the pool, which is in the thread's name
 * @idle: the entry in idle_threads, while the thread has nothing to do
 * @idle_since: when the thread last finished @work, in jiffies
 * @charged: how much of the thread's processor time has been charged to the shares
 */
struct alarm_thread {
	struct kthread_worker *worker;
	struct kthread_work work;
	u32 number;
	struct list_head idle;
	unsigned long idle_since;
	u64 charged;
};

/* Below the 50 of threaded interrupts, on which the ports depend. */
static unsigned int priority = 40;
static unsigned int cpu_share = 50;

static DEFINE_MUTEX(threads_lock);	/* guards the next two, and changes of priority */
static DEFINE_XARRAY_ALLOC(threads);
static unsigned int thread_count;

static DEFINE_RAW_SPINLOCK(lock);	/* guards the rest, and every alarm */
static struct timerqueue_head queue;
static struct hrtimer timer;
static ktime_t timer_time = KTIME_MAX;
static LIST_HEAD(idle_threads);		/* the one that has been idle for longest is last */
static bool summoned;			/* a thread is woken, and has yet to look at the queue */
static struct telelink_cpu_use total;

static DECLARE_WAIT_QUEUE_HEAD(stoppers);
static struct workqueue_struct *ordinary;

static void resize_pool(struct work_struct *work);
static DECLARE_DELAYED_WORK(resizing, resize_pool);

static struct telelink_alarm *first_alarm(void)
{
	struct timerqueue_node *first = timerqueue_getnext(&queue);

	return first ? container_of(first, struct telelink_alarm, node) : NULL;
}

static void summon(void)
{
	struct alarm_thread *thread;

	if (summoned)
		return;
	thread = list_first_entry_or_null(&idle_threads, struct alarm_thread, idle);
	if (thread) {
		summoned = true;
		list_del(&thread->idle);
		kthread_queue_work(thread->worker, &thread->work);
	}
	if (list_empty(&idle_threads))
		mod_delayed_work(ordinary, &resizing, 0);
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

/*
 * Calls an alarm's function, and returns the processor time that it took. The scheduler counts
 * that only at a tick or a switch, so by its count one link would pay for all that ran before it.
 * The clock is exact unless the thread has slept.
 */
static u64 call_and_measure(struct telelink_alarm *alarm, struct alarm_thread *thread)
{
	unsigned long switches = current->nvcsw + current->nivcsw;
	ktime_t began = ktime_get();
	s64 used;

	alarm->function(alarm);
	used = ktime_get() - began;
	if (current->nvcsw + current->nivcsw != switches)
		used = clamp_t(s64, current->se.sum_exec_runtime - thread->charged, 0, used);
	thread->charged += used;
	return used;
}

/* With the lock, which it may drop meanwhile. The alarm may be freed as soon as that happens. */
static void finish(struct telelink_alarm *alarm)
{
	alarm->running = false;
	if (alarm->node.expires != KTIME_MAX)
		timerqueue_add(&queue, &alarm->node);
	if (alarm->stopped) {
		raw_spin_unlock_irq(&lock);
		wake_up_all(&stoppers);
		raw_spin_lock_irq(&lock);
	}
}

static void run_demoted(struct work_struct *work)
{
	struct telelink_alarm *alarm = container_of(work, struct telelink_alarm, work);

	alarm->function(alarm);
	raw_spin_lock_irq(&lock);
	finish(alarm);
	attend(ktime_get());
	raw_spin_unlock_irq(&lock);
}

static void run_due_alarms(struct kthread_work *work)
{
	struct alarm_thread *thread = container_of(work, struct alarm_thread, work);
	u64 used, runtime = current->se.sum_exec_runtime;
	struct telelink_alarm *alarm;
	ktime_t now = 0;

	raw_spin_lock_irq(&lock);
	summoned = false;
	/* What no alarm was charged for, such as waking up, still counts against them all. */
	total.used += max_t(s64, runtime - thread->charged, 0);
	thread->charged = runtime;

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
		if (alarm->demoted) {
			queue_work(ordinary, &alarm->work);
			continue;
		}

		raw_spin_unlock_irq(&lock);
		used = call_and_measure(alarm, thread);
		raw_spin_lock_irq(&lock);
		alarm->cpu.used += used;
		total.used += used;
		finish(alarm);
	}
	attend(now);
	thread->idle_since = jiffies;
	list_add(&thread->idle, &idle_threads);
	raw_spin_unlock_irq(&lock);
}

/* sched_set_fifo() knows only priority 50, which would rival the ports' interrupts. */
static int apply_priority(struct alarm_thread *thread)
{
	struct sched_attr attr = {
		.size = sizeof(attr),
		.sched_policy = priority ? SCHED_FIFO : SCHED_NORMAL,
		.sched_priority = priority,
		.sched_nice = priority ? 0 : MIN_NICE,
	};

	return sched_setattr_nocheck(thread->worker->task, &attr);
}

/* With threads_lock, for a thread that is on no list. */
static void remove_thread(struct alarm_thread *thread)
{
	if (!IS_ERR(thread->worker))
		kthread_destroy_worker(thread->worker);
	xa_erase(&threads, thread->number);
	thread_count--;
	kfree(thread);
}

/* With threads_lock. */
static int add_thread(void)
{
	struct alarm_thread *thread = kzalloc(sizeof(*thread), GFP_KERNEL);

	if (!thread ||
	    xa_alloc(&threads, &thread->number, thread, XA_LIMIT(0, MAX_THREADS - 1), GFP_KERNEL)) {
		kfree(thread);
		return -ENOMEM;
	}
	thread_count++;
	kthread_init_work(&thread->work, run_due_alarms);
	thread->worker = kthread_run_worker(0, "telelink/%u", thread->number);
	if (IS_ERR(thread->worker)) {
		remove_thread(thread);
		return -ENOMEM;
	}
	apply_priority(thread);

	raw_spin_lock_irq(&lock);
	thread->idle_since = jiffies;
	list_add(&thread->idle, &idle_threads);
	attend(ktime_get());
	raw_spin_unlock_irq(&lock);
	return 0;
}

/* Takes a thread that has been idle for long off the list. The last idle one stays. */
static struct alarm_thread *take_surplus_thread(void)
{
	struct alarm_thread *thread = NULL;

	raw_spin_lock_irq(&lock);
	if (!list_empty(&idle_threads) && !list_is_singular(&idle_threads))
		thread = list_last_entry(&idle_threads, struct alarm_thread, idle);
	if (thread && time_in_range(jiffies, thread->idle_since, thread->idle_since + IDLE_TIME))
		thread = NULL;
	if (thread)
		list_del(&thread->idle);
	raw_spin_unlock_irq(&lock);
	return thread;
}

static void resize_pool(struct work_struct *work)
{
	struct alarm_thread *thread;

	mutex_lock(&threads_lock);
	/* If this fails, an alarm waits for the first thread that becomes free. */
	if (list_empty(&idle_threads))
		add_thread();
	while (thread_count > LEAST_THREADS && (thread = take_surplus_thread()))
		remove_thread(thread);
	if (thread_count > LEAST_THREADS)
		queue_delayed_work(ordinary, &resizing, IDLE_TIME / 2);
	mutex_unlock(&threads_lock);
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
	struct alarm_thread *thread;
	unsigned long number;

	hrtimer_cancel(&timer);
	cancel_delayed_work_sync(&resizing);
	destroy_workqueue(ordinary);
	mutex_lock(&threads_lock);
	xa_for_each(&threads, number, thread)
		kthread_flush_worker(thread->worker);
	xa_for_each(&threads, number, thread)
		remove_thread(thread);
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
	mutex_lock(&threads_lock);
	while (!err && thread_count < LEAST_THREADS)
		err = add_thread();
	mutex_unlock(&threads_lock);
	if (err)
		telelink_alarms_exit();
	return err;
}

static int set_priority(const char *value, const struct kernel_param *parameter)
{
	struct alarm_thread *thread;
	unsigned long number;
	int err;

	mutex_lock(&threads_lock);
	err = param_set_uint_minmax(value, parameter, 0, MAX_RT_PRIO - 1);
	xa_for_each(&threads, number, thread)
		err = err ?: apply_priority(thread);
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
