// SPDX-License-Identifier: GPL-2.0
/*
 * Blocking calls whose process is stopped, traced or frozen. A queued message may lose its place,
 * but none is sent twice, no lease ends early, and EINTR means that nothing was sent.
 */

#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include "selftests/support/far_end.h"
#include "kselftest_harness.h"

#define PLAY(...)	DIALOGUE(&self->far, __VA_ARGS__)
#define PRIMARY		"set profile mbus role primary stations 5 reply-timeout 60s gap 5s"
#define KREFELD		\
	"set profile krefeld role primary stations 5 cycle 100ms reply-timeout 10ms gap 1ms"
#define FIRST_01	"> 68 03 03 68 73 05 01 79 16"
#define SECOND_02	"> 68 03 03 68 53 05 02 5A 16"

#define CGROUPS		"/run/stop-test"
#define GROUP		CGROUPS "/frozen"

static bool await_text(const char *path, const char *wanted)
{
	for (int waited = 0; waited < FAR_END_PATIENCE_MS; waited += 2) {
		int fd = open(path, O_RDONLY);
		char text[256] = "";
		bool found = read(fd, text, sizeof(text) - 1) > 0 && strstr(text, wanted);

		close(fd);
		if (found)
			return true;
		usleep(2000);
	}
	return false;
}

/* The children of this test sleep nowhere but in the call under test. */
static bool await_sleep(pid_t child)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/stat", child);
	return await_text(path, ") S ");
}

static bool await_queued(struct far_end *far)
{
	for (int waited = 0; waited < FAR_END_PATIENCE_MS; waited += 2) {
		struct tl_link *link = NULL;
		bool queued = !tl_link_get(far->tl, far->link->id, &link) && link->queued;

		tl_free(link);
		if (queued)
			return true;
		usleep(2000);
	}
	return false;
}

static bool put_number(const char *path, int number)
{
	int fd = open(path, O_WRONLY);
	bool written = dprintf(fd, "%d", number) > 0;

	close(fd);
	return written;
}

static bool stop_by_signal(pid_t child, bool stop)
{
	if (!stop)
		return !kill(child, SIGCONT);
	return !kill(child, SIGSTOP) && waitpid(child, NULL, WUNTRACED) == child;
}

static bool stop_by_debugger(pid_t child, bool stop)
{
	if (!stop)
		return !ptrace(PTRACE_DETACH, child, 0, 0);
	return !ptrace(PTRACE_SEIZE, child, 0, 0) && !ptrace(PTRACE_INTERRUPT, child, 0, 0) &&
	       waitpid(child, NULL, 0) == child;
}

static bool stop_by_freezer(pid_t child, bool stop)
{
	if (!stop)
		return put_number(GROUP "/cgroup.freeze", 0);
	return put_number(GROUP "/cgroup.procs", child) && put_number(GROUP "/cgroup.freeze", 1) &&
	       await_text(GROUP "/cgroup.events", "frozen 1");
}

FIXTURE(stop) {
	struct far_end far;
};

FIXTURE_VARIANT(stop) {
	bool (*stop)(pid_t child, bool stop);
};

FIXTURE_VARIANT_ADD(stop, signal) { stop_by_signal };
FIXTURE_VARIANT_ADD(stop, debugger) { stop_by_debugger };
FIXTURE_VARIANT_ADD(stop, freezer) { stop_by_freezer };

FIXTURE_SETUP(stop)
{
	if (variant->stop == stop_by_freezer) {
		mkdir(CGROUPS, 0700);
		if (mount("none", CGROUPS, "cgroup2", 0, NULL))
			SKIP(return, "this kernel has no cgroups");
		mkdir(GROUP, 0700);
		ASSERT_TRUE(stop_by_freezer(0, false));
	}
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B115200));
}

FIXTURE_TEARDOWN(stop)
{
	far_end_close(&self->far);
	rmdir(GROUP);
	umount(CGROUPS);
}

#define HALT(child) do {				\
	ASSERT_TRUE(await_sleep(child));		\
	ASSERT_TRUE(variant->stop(child, true));	\
} while (0)
#define CARRY_ON(child) ASSERT_TRUE(variant->stop(child, false))

/* A process that exits with the errno of @call. */
#define START(call) ({					\
	pid_t started = fork();				\
							\
	if (!started)					\
		_exit((call) < 0 ? errno : 0);		\
	started;					\
})

static int exit_status(pid_t child)
{
	int status;

	waitpid(child, &status, 0);
	return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

static int send_byte(int fd, uint8_t byte, uint32_t flags, uint32_t timeout_ms)
{
	struct telelink_msg msg = {
		.data = (uintptr_t)&byte,
		.length = 1,
		.address = 5,
		.flags = flags,
		.timeout_ms = timeout_ms,
	};

	return ioctl(fd, TELELINK_IOC_SEND, &msg);
}

TEST_F(stop, queued_message_is_queued_anew_and_leaves_once)
{
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(write(self->far.endpoint, "\x02", 1));
	HALT(writer);
	PLAY("count not-sent 1", "< E5", "count confirmed 1");
	CARRY_ON(writer);
	PLAY(SECOND_02, "< E5");
	EXPECT_EQ(0, exit_status(writer));

	/* An ioctl must find its arguments unchanged when it is repeated. */
	PLAY("send 5 01", FIRST_01);
	writer = START(send_byte(self->far.endpoint, 2, 0, 0));
	HALT(writer);
	PLAY("count not-sent 2", "< E5", "count confirmed 3");
	CARRY_ON(writer);
	PLAY(SECOND_02, "< E5");
	EXPECT_EQ(0, exit_status(writer));
	PLAY("count tx-frames 4");
}

TEST_F(stop, message_with_a_time_limit_is_not_sent_late)
{
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(send_byte(self->far.endpoint, 2, 0, 3600000));
	HALT(writer);
	PLAY("count not-sent 1", "< E5");
	CARRY_ON(writer);
	EXPECT_EQ(EINTR, exit_status(writer));
	PLAY("count tx-frames 1");
}

/* Whether the link sends more frames than one cycle has, so a command has left too. */
static bool goes_on_sending(struct far_end *far)
{
	long long wanted = far->stage.counter(&far->stage, "tx-frames", 0) + 8;

	return far->stage.counter(&far->stage, "tx-frames", wanted) >= wanted;
}

TEST_F(stop, standing_command_goes_on)
{
	pid_t writer;

	PLAY(KREFELD);
	writer = START(send_byte(self->far.endpoint, 1, TELELINK_MSG_CYCLIC, 3600000));
	for (int i = 0; i < 2; i++) {
		HALT(writer);
		EXPECT_TRUE(goes_on_sending(&self->far));
		CARRY_ON(writer);
	}
	ASSERT_TRUE(await_sleep(writer));
	PLAY("count sent 0", "count not-sent 0");
	kill(writer, SIGKILL);
	EXPECT_EQ(-SIGKILL, exit_status(writer));
	PLAY("count sent 1");
}

TEST_F(stop, standing_command_that_ends_during_the_stop_does_not_return)
{
	pid_t writer;

	PLAY(KREFELD);
	writer = START(send_byte(self->far.endpoint, 1, TELELINK_MSG_CYCLIC, 3600000));
	HALT(writer);
	EXPECT_TRUE(goes_on_sending(&self->far));
	ASSERT_EQ(0, ioctl(self->far.endpoint, TELELINK_IOC_WITHDRAW));
	PLAY("count sent 1");
	CARRY_ON(writer);
	EXPECT_EQ(0, exit_status(writer));
	PLAY("count sent 1");
}

TEST_F(stop, kill_during_the_stop_ends_a_standing_command)
{
	pid_t writer;

	PLAY(KREFELD);
	writer = START(send_byte(tl_link_open(self->far.link, 0), 1, TELELINK_MSG_CYCLIC, 3600000));
	ASSERT_TRUE(await_queued(&self->far));
	HALT(writer);
	EXPECT_TRUE(goes_on_sending(&self->far));
	kill(writer, SIGKILL);
	EXPECT_EQ(-SIGKILL, exit_status(writer));
	PLAY("count sent 1");
}

TEST_F(stop, waits_for_messages_and_results_go_on)
{
	struct telelink_msg patient = { .timeout_ms = 3600000 }, hasty = { .timeout_ms = 1000 };
	int fd = self->far.endpoint;
	uint8_t byte;
	pid_t child;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	child = START(ioctl(fd, TELELINK_IOC_RESULT, &patient));
	HALT(child);
	CARRY_ON(child);
	ASSERT_TRUE(await_sleep(child));
	PLAY("< E5");
	EXPECT_EQ(0, exit_status(child));

	child = START(ioctl(fd, TELELINK_IOC_RECV, &hasty));
	HALT(child);
	CARRY_ON(child);
	EXPECT_EQ(ETIMEDOUT, exit_status(child));

	PLAY("set profile tls role secondary stations 5 startup off");
	child = START(read(fd, &byte, 1));
	HALT(child);
	CARRY_ON(child);
	PLAY("< 68 03 03 68 44 05 01 4A 16");
	EXPECT_EQ(0, exit_status(child));
}

TEST_F(stop, vectored_write_sends_nothing_twice)
{
	struct iovec part = { "\x02", 1 };
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(writev(self->far.endpoint, &part, 1));
	HALT(writer);
	CARRY_ON(writer);
	PLAY("< E5", SECOND_02, "< E5");
	EXPECT_EQ(0, exit_status(writer));
	PLAY("count tx-frames 2");
}

/* DFS has the line while it calls, yet nothing of the message has left. */
TEST_F(stop, unanswered_call_is_made_again)
{
	struct far_end far;
	pid_t writer;

	ASSERT_TRUE(far_end_open(&far, "n_dfs", B115200));
	STEP(&far, "set role station stations 5 watchdog 60s");
	writer = START(send_byte(far.endpoint, 2, 0, 0));
	ASSERT_LE(1, far.stage.counter(&far.stage, "tx-bytes", 1));
	HALT(writer);
	STEP(&far, "count not-sent 1");
	CARRY_ON(writer);
	EXPECT_TRUE(await_queued(&far));
	kill(writer, SIGKILL);
	EXPECT_EQ(-SIGKILL, exit_status(writer));
	far_end_close(&far);
}

static sigjmp_buf retreat;

static void do_nothing(int number)
{
}

static void jump_out(int number)
{
	siglongjmp(retreat, 1);
}

static ssize_t write_with_handler(int fd)
{
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = do_nothing }, NULL);
	return write(fd, "\x02", 1);
}

TEST_F(stop, eintr_after_a_handler_during_the_stop_means_not_sent)
{
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(write_with_handler(self->far.endpoint));
	HALT(writer);
	PLAY("< E5", "count confirmed 1");
	kill(writer, SIGUSR1);
	CARRY_ON(writer);
	EXPECT_EQ(EINTR, exit_status(writer));
	PLAY("count tx-frames 1");
}

/* After a jump out of the first call, it gives a command again: the same, or another in place. */
static int command_with_handler(int fd, void (*handler)(int), bool same)
{
	static struct telelink_msg msg;
	static uint8_t byte = 1;

	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = handler }, NULL);
	if (sigsetjmp(retreat, 1) && !same)
		byte = 2;
	else
		msg = (struct telelink_msg){ .data = (uintptr_t)&byte, .length = 1, .address = 5,
					     .flags = TELELINK_MSG_CYCLIC, .timeout_ms = 3600000 };
	return ioctl(fd, TELELINK_IOC_SEND, &msg);
}

TEST_F(stop, handler_gives_a_standing_command_no_false_eintr)
{
	pid_t writer;

	PLAY(KREFELD);
	writer = START(command_with_handler(self->far.endpoint, do_nothing, true));
	HALT(writer);
	EXPECT_TRUE(goes_on_sending(&self->far));
	kill(writer, SIGUSR1);
	CARRY_ON(writer);
	ASSERT_TRUE(await_sleep(writer));
	PLAY("count sent 0");
	ASSERT_EQ(0, ioctl(self->far.endpoint, TELELINK_IOC_WITHDRAW));
	EXPECT_EQ(0, exit_status(writer));
}

TEST_F(stop, command_after_a_jump_is_a_new_one)
{
	struct stage *stage = &self->far.stage;

	PLAY(KREFELD);
	for (int same = 0; same < 2; same++) {
		pid_t writer = START(command_with_handler(self->far.endpoint, jump_out, same));

		HALT(writer);
		EXPECT_TRUE(goes_on_sending(&self->far));
		ASSERT_EQ(0, ioctl(self->far.endpoint, TELELINK_IOC_WITHDRAW));
		EXPECT_EQ(2 * same + 1, stage->counter(stage, "sent", 2 * same + 1));
		kill(writer, SIGUSR1);
		CARRY_ON(writer);

		ASSERT_TRUE(await_queued(&self->far));
		EXPECT_TRUE(goes_on_sending(&self->far));
		ASSERT_EQ(0, ioctl(self->far.endpoint, TELELINK_IOC_WITHDRAW));
		EXPECT_EQ(0, exit_status(writer));
	}
}

FIXTURE(on_wire) {
	struct far_end far;
};

FIXTURE_SETUP(on_wire)
{
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B115200));
}

FIXTURE_TEARDOWN(on_wire)
{
	far_end_close(&self->far);
}

TEST_F(on_wire, stop_waits_for_the_result)
{
	char path[32];
	pid_t writer;

	PLAY(PRIMARY);
	writer = START(write(self->far.endpoint, "\x01", 1));
	PLAY(FIRST_01);
	kill(writer, SIGSTOP);
	snprintf(path, sizeof(path), "/proc/%d/stat", writer);
	ASSERT_TRUE(await_text(path, ") D "));
	PLAY("< E5");
	ASSERT_EQ(writer, waitpid(writer, NULL, WUNTRACED));
	kill(writer, SIGCONT);
	EXPECT_EQ(0, exit_status(writer));
	PLAY("count tx-frames 1");
}

TEST_HARNESS_MAIN
