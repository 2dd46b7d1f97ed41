// SPDX-License-Identifier: GPL-2.0
/*
 * Blocking calls across a stop. SIGSTOP, a debugger and the freezer all need the task
 * to leave its system call, yet the program must notice nothing: its message has to keep
 * its place and its time limit, and must not be sent twice. So the call leaves its state
 * with the endpoint and has the kernel repeat it, and the repeat picks that state up.
 *
 * The kernel's restart blocks cannot do this: if a signal handler runs during the stop, the
 * call returns EINTR without our knowing, and EINTR promises that nothing was sent.
 */

#include <linux/ptrace.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <asm/syscall.h>

#include "core.h"

/**
 * struct suspension - a call that will be repeated; guarded by the link's lock
 * @node: in its endpoint's list
 * @task: the caller
 * @files: identifies its process when that closes the file; never dereferenced
 * @stack: its stack pointer, which tells the repeat from a signal handler's own call
 * @call: its arguments, and how far it has come
 */
struct suspension {
	struct list_head node;
	struct pid *task;
	fl_owner_t files;
	unsigned long stack;
	struct telelink_call call;
};

/* Whether a pending signal kills the task or runs a handler. */
static bool is_interrupted(void)
{
	struct sighand_struct *handlers = unrcu_pointer(current->sighand);
	bool interrupted = fatal_signal_pending(current);
	sigset_t due;
	int number;

	spin_lock_irq(&handlers->siglock);
	sigorsets(&due, &current->pending.signal, &current->signal->shared_pending.signal);
	sigandnsets(&due, &due, &current->blocked);
	for (number = 1; number <= _NSIG && !interrupted; number++) {
		__sighandler_t handler = handlers->action[number - 1].sa.sa_handler;

		interrupted = sigismember(&due, number) && handler != SIG_DFL && handler != SIG_IGN;
	}
	spin_unlock_irq(&handlers->siglock);
	return interrupted;
}

/*
 * Whether the kernel will call us again with the same arguments. writev() and io_uring also
 * end up in our write(), but may not come back, so look at the system call that was made.
 */
static bool will_be_repeated(const struct telelink_call *call)
{
	unsigned long arguments[6];

	if (call->user)
		return true;
	if (current->flags & (PF_IO_WORKER | PF_KTHREAD))
		return false;
	syscall_get_arguments(current, current_pt_regs(), arguments);
	return arguments[1] == call->msg.data;
}

/**
 * telelink_suspend() - keep a call's state, if the pending signal is only a stop
 * @endpoint: its link is not locked
 * @call: with its message or its deadline
 *
 * Return: true if the call must now return -ERESTARTNOINTR.
 */
bool telelink_suspend(struct telelink_endpoint *endpoint, const struct telelink_call *call)
{
	struct suspension *suspension;
	bool has_room;

	if (is_interrupted() || !will_be_repeated(call))
		return false;
	suspension = kmalloc(sizeof(*suspension), GFP_KERNEL_ACCOUNT);
	if (!suspension)
		return false;
	suspension->files = current->files;
	suspension->stack = current_user_stack_pointer();
	suspension->call = *call;

	rt_mutex_lock(&endpoint->link->lock);
	has_room = endpoint->suspended_count < TELELINK_MAX_PENDING;
	if (has_room) {
		suspension->task = get_pid(task_pid(current));
		list_add(&suspension->node, &endpoint->suspended);
		endpoint->suspended_count++;
	}
	rt_mutex_unlock(&endpoint->link->lock);

	if (!has_room)
		kfree(suspension);
	return has_room;
}

static void free_suspension(struct telelink_endpoint *endpoint, struct suspension *suspension)
{
	list_del(&suspension->node);
	endpoint->suspended_count--;
	put_pid(suspension->task);
	kfree(suspension);
}

static void give_up(struct telelink_endpoint *endpoint, struct suspension *suspension)
{
	if (suspension->call.submission)
		telelink_give_up(endpoint->link, suspension->call.submission);
	free_suspension(endpoint, suspension);
}

static bool is_repeat(const struct telelink_call *call, const struct telelink_call *before)
{
	return call->command == before->command && call->user == before->user &&
	       !memcmp(&call->msg, &before->msg, sizeof(call->msg));
}

/**
 * telelink_resume() - pick up what a call left when its task was stopped
 * @endpoint: its link is not locked
 * @call: as the caller gave it; if it is a repeat, it gets its earlier state back
 *
 * Return: whether it is one.
 */
bool telelink_resume(struct telelink_endpoint *endpoint, struct telelink_call *call)
{
	struct suspension *suspension;
	bool resumed = false;

	/* Only this task adds entries that it could match, so the lock is not needed yet. */
	if (list_empty(&endpoint->suspended))
		return false;

	rt_mutex_lock(&endpoint->link->lock);
	list_for_each_entry(suspension, &endpoint->suspended, node) {
		if (suspension->task != task_pid(current) ||
		    suspension->stack != current_user_stack_pointer())
			continue;

		/* It is another call if a signal handler has jumped out of the first. */
		resumed = is_repeat(call, &suspension->call);
		if (resumed) {
			*call = suspension->call;
			free_suspension(endpoint, suspension);
		} else {
			give_up(endpoint, suspension);
		}
		break;
	}
	rt_mutex_unlock(&endpoint->link->lock);
	return resumed;
}

/* Ends the calls of a process that has died, or with NULL all calls. The link is locked. */
void telelink_suspensions_close(struct telelink_endpoint *endpoint, fl_owner_t files)
{
	struct suspension *suspension, *next;

	list_for_each_entry_safe(suspension, next, &endpoint->suspended, node)
		if (!files || suspension->files == files)
			give_up(endpoint, suspension);
}
