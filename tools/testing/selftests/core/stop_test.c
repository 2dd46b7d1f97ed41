// SPDX-License-Identifier: GPL-2.0
/* A blocking call must not notice that its process was stopped, traced or frozen. */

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
#define FIRST_01	"> 68 03 03 68 73 05 01 79 16"
#define SECOND_02	"> 68 03 03 68 53 05 02 5A 16"
#define SECOND_03	"> 68 03 03 68 53 05 03 5B 16"
#define THIRD_03	"> 68 03 03 68 73 05 03 7B 16"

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

TEST_F(stop, message_keeps_its_place_and_leaves_once)
{
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(write(self->far.endpoint, "\x02", 1));
	HALT(writer);
	PLAY("send 5 03");
	CARRY_ON(writer);
	HALT(writer);
	PLAY("< E5", SECOND_02);
	CARRY_ON(writer);

	/* Now it is on the wire, and its result comes during the stop. */
	HALT(writer);
	PLAY("< E5", THIRD_03, "< E5", "count confirmed 3");
	CARRY_ON(writer);
	EXPECT_EQ(0, exit_status(writer));
	PLAY("count tx-frames 3", "count not-sent 0");
}

TEST_F(stop, time_limit_of_a_message_runs_on)
{
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(send_byte(self->far.endpoint, 2, 0, 1000));
	HALT(writer);
	PLAY("count not-sent 1", "< E5");
	CARRY_ON(writer);
	EXPECT_EQ(ECANCELED, exit_status(writer));
	PLAY("count tx-frames 1");
}

TEST_F(stop, standing_command_goes_on)
{
	struct stage *stage = &self->far.stage;
	long long frames;
	pid_t writer;

	PLAY("set profile krefeld role primary stations 5 cycle 100ms reply-timeout 10ms gap 1ms");
	writer = START(send_byte(self->far.endpoint, 1, TELELINK_MSG_CYCLIC, 3600000));
	ASSERT_TRUE(await_sleep(writer));
	frames = stage->counter(stage, "tx-frames", 0);
	EXPECT_LE(frames + 4, stage->counter(stage, "tx-frames", frames + 4));

	HALT(writer);
	CARRY_ON(writer);
	ASSERT_TRUE(await_sleep(writer));
	PLAY("count sent 0", "count not-sent 0");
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

TEST_F(stop, kill_during_the_stop_withdraws_the_message)
{
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(write(self->far.endpoint, "\x02", 1));
	HALT(writer);
	kill(writer, SIGKILL);
	EXPECT_EQ(-SIGKILL, exit_status(writer));
	PLAY("count not-sent 1", "< E5", "send 5 03", SECOND_03);
}

static sigjmp_buf retreat;

static void do_nothing(int number)
{
}

static void jump_out(int number)
{
	siglongjmp(retreat, 1);
}

/* After a jump out of its first write, it writes another byte from the same place. */
static ssize_t write_with_handler(int fd, void (*handler)(int))
{
	static uint8_t byte = 2;

	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = handler }, NULL);
	if (sigsetjmp(retreat, 1))
		byte = 3;
	return write(fd, &byte, 1);
}

TEST_F(stop, handler_that_runs_during_the_stop_gives_no_false_eintr)
{
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(write_with_handler(self->far.endpoint, do_nothing));
	HALT(writer);
	PLAY("< E5", SECOND_02, "< E5", "count confirmed 2");
	kill(writer, SIGUSR1);
	CARRY_ON(writer);
	EXPECT_EQ(0, exit_status(writer));
	PLAY("count tx-frames 2");
}

TEST_F(stop, next_call_after_a_jump_gets_its_own_result)
{
	pid_t writer;

	PLAY(PRIMARY, "send 5 01", FIRST_01);
	writer = START(write_with_handler(self->far.endpoint, jump_out));
	HALT(writer);
	PLAY("< E5", SECOND_02, "< E5", "count confirmed 2");
	kill(writer, SIGUSR1);
	CARRY_ON(writer);
	PLAY(THIRD_03, "< E5");
	EXPECT_EQ(0, exit_status(writer));
}

TEST_HARNESS_MAIN
