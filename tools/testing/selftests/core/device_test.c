// SPDX-License-Identifier: GPL-2.0
/* The character device: calls, their one result, limits, claims, and a link that goes. */

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>

#include "selftests/support/far_end.h"
#include "kselftest_harness.h"

#define PLAY(...)	DIALOGUE(&self->far, __VA_ARGS__)
#define PATIENT		" reply-timeout 60s gap 5s"
/* Neither needs a start-up. Nothing is polled, and noreply messages arrive at will. */
#define PRIMARY		"set profile mbus role primary stations 5" PATIENT
#define SECONDARY	"set profile tls role secondary stations 5,6 startup off" PATIENT
#define DATA_01		"> 68 03 03 68 73 05 01 79 16"
#define FROM_5_01	"< 68 03 03 68 44 05 01 4A 16"
#define FROM_6_02	"< 68 03 03 68 44 06 02 4C 16"
#define FROM_5_03	"< 68 03 03 68 44 05 03 4C 16"

#define EXPECT_ERRNO(expected, call) do {		\
	int found = (call) < 0 ? errno : 0;		\
							\
	EXPECT_EQ(expected, found);			\
} while (0)

FIXTURE(device) {
	struct far_end far;
	int fd;		/* a second endpoint, non-blocking */
};

FIXTURE_SETUP(device)
{
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B115200));
	self->fd = tl_link_open(self->far.link, O_NONBLOCK);
	ASSERT_GE(self->fd, 0);
}

FIXTURE_TEARDOWN(device)
{
	close(self->fd);
	far_end_close(&self->far);
}

static int claim(int fd, uint32_t address, uint32_t flags)
{
	return ioctl(fd, TELELINK_IOC_BIND, &(struct telelink_bind){ address, flags });
}

static short events_within(int fd, short events, int ms)
{
	struct pollfd request = { .fd = fd, .events = events };

	poll(&request, 1, ms);
	return request.revents;
}

static int read_byte(int fd)
{
	uint8_t byte;

	return read(fd, &byte, 1) == 1 ? byte : -1;
}

static void ignore(int number)
{
}

/* A process that writes one byte, and exits with the errno. SIGUSR1 interrupts it. */
static pid_t start_writer(int fd, uint8_t byte)
{
	const struct sigaction action = { .sa_handler = ignore, .sa_flags = SA_RESTART };
	pid_t child;

	sigaction(SIGUSR1, &action, NULL);
	child = fork();
	if (!child)
		_exit(write(fd, &byte, 1) == 1 ? 0 : errno);
	return child;
}

static int exit_status(pid_t child)
{
	int status;

	waitpid(child, &status, 0);
	return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

static bool await_queued(struct far_end *far, uint32_t count)
{
	for (int waited = 0; waited < FAR_END_PATIENCE_MS; waited += 10) {
		struct tl_link *link;
		bool reached = !tl_link_get(far->tl, far->link->id, &link) && link->queued == count;

		tl_free(link);
		if (reached)
			return true;
		usleep(10000);
	}
	return false;
}

TEST_F(device, blocking_write_returns_the_result)
{
	pid_t writer;

	PLAY(PRIMARY);
	writer = start_writer(self->far.endpoint, 1);
	PLAY(DATA_01, "< E5");
	EXPECT_EQ(0, exit_status(writer));

	PLAY("set reply-timeout 10ms gap 1ms retries 0");
	EXPECT_ERRNO(ETIMEDOUT, write(self->far.endpoint, "\x01", 1));
	PLAY("no-result");
}

TEST_F(device, signal_withdraws_only_what_is_still_queued)
{
	pid_t on_wire, queued;

	PLAY(PRIMARY);
	on_wire = start_writer(self->far.endpoint, 1);
	PLAY(DATA_01);
	queued = start_writer(self->far.endpoint, 2);
	ASSERT_TRUE(await_queued(&self->far, 2));

	kill(on_wire, SIGUSR1);
	kill(queued, SIGUSR1);
	EXPECT_EQ(EINTR, exit_status(queued));
	PLAY("quiet 200ms");
	EXPECT_EQ(0, waitpid(on_wire, NULL, WNOHANG));
	PLAY("< E5", "quiet 200ms");
	EXPECT_EQ(0, exit_status(on_wire));
}

TEST_F(device, fatal_signal_ends_the_wait_and_the_message_runs_on)
{
	pid_t writer;

	PLAY(PRIMARY);
	writer = start_writer(self->far.endpoint, 1);
	PLAY(DATA_01);
	kill(writer, SIGKILL);
	EXPECT_EQ(-SIGKILL, exit_status(writer));
	PLAY("< E5", "count confirmed 1", "no-result");
}

TEST_F(device, nonblocking_results_come_with_cookies_and_pollpri)
{
	struct telelink_msg result = {};

	PLAY(PRIMARY);
	ASSERT_EQ(1, write(self->fd, "\x01", 1));
	ASSERT_EQ(1, write(self->fd, "\x02", 1));
	PLAY(DATA_01);
	EXPECT_EQ(POLLOUT, events_within(self->fd, POLLIN | POLLOUT | POLLPRI, 0));
	PLAY("< E5", "> 68 03 03 68 53 05 02 5A 16", "< E5", "count confirmed 2", "no-result");

	for (uint64_t cookie = 1; cookie <= 2; cookie++) {
		EXPECT_EQ(POLLPRI, events_within(self->fd, POLLPRI, 0));
		ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_RESULT, &result));
		EXPECT_EQ(cookie, result.cookie);
		EXPECT_EQ(5, result.address);
		EXPECT_EQ(TELELINK_STATUS_CONFIRMED, result.status);
		EXPECT_LT(llabs((long long)(result.time_ns / 1000000000) - time(NULL)), 60);
	}
	EXPECT_ERRNO(EAGAIN, ioctl(self->fd, TELELINK_IOC_RESULT, &result));
}

TEST_F(device, timeout_and_close_withdraw_queued_messages)
{
	PLAY(PRIMARY, "send 5 01 timeout=50ms", DATA_01, "send 5 02 timeout=1h",
	     "send 5 03 timeout=50ms", "result 3 ECANCELED");
	ASSERT_EQ(1, write(self->fd, "\x04", 1));
	close(self->fd);
	PLAY("count not-sent 2", "< E5", "result 1 confirmed", "> 68 03 03 68 53 05 02 5A 16",
	     "< E5", "result 2 confirmed", "quiet 200ms");
}

TEST_F(device, answer_whose_caller_has_gone_is_kept)
{
	struct telelink_msg request = { .address = 5 };

	PLAY(PRIMARY);
	ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_REQUEST, &request));
	ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_REQUEST, &request));
	PLAY("> 10 7B 05 80 16", "< 68 03 03 68 08 05 01 0E 16", "> 10 5B 05 60 16");
	close(self->fd);
	PLAY("< 68 03 03 68 08 05 02 0F 16", "read 5 01", "read 5 02");
}

TEST_F(device, short_or_bad_buffer_keeps_the_message)
{
	char *fresh = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	char *forbidden = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	PLAY(SECONDARY);
	EXPECT_ERRNO(EAGAIN, read(self->fd, fresh, 2));
	PLAY("< 68 04 04 68 44 05 0A 0B 5E 16");
	ASSERT_EQ(POLLIN, events_within(self->fd, POLLIN, FAR_END_PATIENCE_MS));
	EXPECT_ERRNO(EMSGSIZE, read(self->fd, fresh, 1));
	EXPECT_ERRNO(EFAULT, read(self->fd, forbidden, 2));
	ASSERT_EQ(2, read(self->fd, fresh, 4096));
	EXPECT_EQ(0, memcmp(fresh, "\x0a\x0b", 2));
	PLAY("no-message");
}

TEST_F(device, receive_can_time_out)
{
	struct telelink_msg msg = { .timeout_ms = 20 };

	EXPECT_ERRNO(ETIMEDOUT, ioctl(self->far.endpoint, TELELINK_IOC_RECV, &msg));
}

TEST_F(device, bound_endpoint_claims_and_gives_back_in_order)
{
	PLAY(SECONDARY, FROM_5_01, "count delivered 1");
	ASSERT_EQ(0, claim(self->fd, 5, 0));
	EXPECT_ERRNO(EBUSY, claim(self->far.endpoint, 5, 0));
	PLAY(FROM_6_02, FROM_5_03, FROM_6_02, FROM_5_01, "count delivered 5", "read 6 02");
	EXPECT_EQ(1, read_byte(self->fd));
	close(self->fd);
	PLAY("read 5 03", "read 6 02", "read 5 01", "no-message");
}

TEST_F(device, address_comes_from_the_binding_or_the_only_station)
{
	PLAY(SECONDARY);
	EXPECT_ERRNO(EDESTADDRREQ, write(self->fd, "\x01", 1));
	ASSERT_EQ(0, claim(self->fd, 6, TELELINK_BIND_RESERVE));
	ASSERT_EQ(1, write(self->fd, "\x01", 1));
	PLAY("send 6 02 EBUSY", "< 10 78 06 7E 16", "> 68 03 03 68 08 06 01 0F 16");
	ASSERT_EQ(0, claim(self->fd, TELELINK_ADDRESS_DEFAULT, 0));
	PLAY("send 6 02");
}

TEST_F(device, full_queue_pushes_back_and_marks_what_it_loses)
{
	struct tl_event *event;
	int events = tl_listen(self->far.tl, TL_LISTEN_EVENTS);
	unsigned int losses = 0;

	PLAY(SECONDARY);
	for (int i = 0; i < TELELINK_MAX_UNREAD + 3; i++)
		PLAY(FROM_5_01);
	PLAY(FROM_6_02, "count lost 3", "< 10 78 05 7D 16", "> 10 19 05 1E 16", "state 5 busy",
	     "state 6 up");
	for (int i = 0; i < TELELINK_MAX_UNREAD; i++)
		PLAY("read 5 01");
	PLAY("state 5 up", FROM_5_03, "read 5 EOVERFLOW", "read 6 02", "read 5 03");

	ASSERT_GE(events, 0);
	for (; !tl_event_next(self->far.tl, &event); tl_free(event))
		losses += event->type == TELELINK_CMD_LOSS_NTF && event->address == 5;
	EXPECT_EQ(1, losses);
}

TEST_F(device, unread_messages_outlive_their_station)
{
	PLAY(SECONDARY, FROM_5_01, FROM_6_02, "count delivered 2", "set stations 6", "read 5 01",
	     "set role monitor stations none", "set stations 5,6", "read 6 02", "no-message");
}

TEST_F(device, pending_messages_are_bounded_for_each_endpoint_alone)
{
	int others[TELELINK_MAX_PENDING_LINK / TELELINK_MAX_PENDING + 1];

	PLAY(SECONDARY " silence-limit 1h", "set stations 5");
	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		others[i] = tl_link_open(self->far.link, O_NONBLOCK);
		for (int n = 0; n < TELELINK_MAX_PENDING; n++)
			ASSERT_EQ(1, write(others[i], "\x01", 1));
		EXPECT_ERRNO(EAGAIN, write(others[i], "\x01", 1));
		EXPECT_EQ(0, events_within(others[i], POLLOUT, 0));
	}
	EXPECT_EQ(POLLOUT, events_within(self->fd, POLLOUT, 0));
	EXPECT_EQ(1, write(self->fd, "\x01", 1));

	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		close(others[i]);
	PLAY("count not-sent 1280");
}

TEST_F(device, endpoints_are_bounded)
{
	int count = 2, last = self->fd, fd;

	for (; (fd = open(self->far.link->device, O_RDWR)) >= 0; count++)
		last = fd;
	EXPECT_EQ(EBUSY, errno);
	EXPECT_EQ(TELELINK_MAX_ENDPOINTS, count);
	while (last > self->fd)
		close(last--);
}

TEST_F(device, wrong_arguments_are_refused)
{
	static uint8_t buffer[300];
	static const struct {
		unsigned long command;
		struct telelink_msg msg;
		int error;
	} cases[] = {
		{ TELELINK_IOC_SEND, { .length = 0 }, EINVAL },
		{ TELELINK_IOC_SEND, { .length = 254 }, EMSGSIZE },
		{ TELELINK_IOC_SEND, { .length = UINT32_MAX }, EMSGSIZE },
		{ TELELINK_IOC_SEND, { .length = 1, .flags = 0x8000 }, EINVAL },
		{ TELELINK_IOC_SEND, { .length = 1, .flags = TELELINK_MSG_SIGNAL }, EINVAL },
		{ TELELINK_IOC_SEND, { .length = 1, .reserved[3] = 1 }, EINVAL },
		{ TELELINK_IOC_SEND, { .length = 1, .wanted = 1 }, EINVAL },
		{ TELELINK_IOC_SEND, { .length = 1, .address = 0x10000 }, EINVAL },
		{ TELELINK_IOC_SEND, { .length = 1, .address = 256 }, ENXIO },
		{ TELELINK_IOC_REQUEST, { .size = 252 }, EMSGSIZE },
		{ TELELINK_IOC_REQUEST, { .size = 253, .flags = TELELINK_MSG_NOREPLY }, EINVAL },
		{ TELELINK_IOC_PROBE, { .length = 1 }, EINVAL },
		{ TELELINK_IOC_RECV, { .flags = 0x8000 }, EINVAL },
		{ TELELINK_IOC_RESULT, { .reserved[0] = 1 }, EINVAL },
		{ _IOWR(TELELINK_IOC_MAGIC, 4, uint64_t), { .length = 1 }, ENOTTY },
	};
	struct telelink_msg msg = { .length = 1, .data = 1 };
	int read_only = open(self->far.link->device, O_RDONLY);

	PLAY(PRIMARY);
	EXPECT_ERRNO(EFAULT, ioctl(self->far.endpoint, TELELINK_IOC_SEND, &msg));
	EXPECT_ERRNO(EBADF, ioctl(read_only, TELELINK_IOC_SEND, &msg));
	EXPECT_ERRNO(EINVAL, claim(self->fd, 5, 2));
	EXPECT_ERRNO(EINVAL, claim(self->fd, 0x10000, 0));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		msg = cases[i].msg;
		msg.data = (uintptr_t)buffer;
		EXPECT_ERRNO(cases[i].error, ioctl(self->far.endpoint, cases[i].command, &msg));
	}
	PLAY("count tx-frames 0");
	close(read_only);
}

TEST_F(device, detach_wakes_those_who_wait)
{
	pid_t on_wire, queued, reader;
	int n_tty = 0;

	PLAY(PRIMARY);
	on_wire = start_writer(self->far.endpoint, 1);
	PLAY(DATA_01);
	queued = start_writer(self->far.endpoint, 2);
	reader = fork();
	if (!reader)
		_exit(read_byte(self->far.endpoint) < 0 ? errno : 0);
	ASSERT_TRUE(await_queued(&self->far, 2));

	ASSERT_EQ(0, ioctl(self->far.tty, TIOCSETD, &n_tty));
	EXPECT_EQ(ETIMEDOUT, exit_status(on_wire));
	EXPECT_EQ(ENODEV, exit_status(queued));
	EXPECT_EQ(ENODEV, exit_status(reader));
	EXPECT_EQ(POLLHUP, events_within(self->fd, POLLIN | POLLOUT, 0));
	EXPECT_ERRNO(ENOENT, access(self->far.link->device, F_OK));
}

TEST_F(device, rename_moves_the_node_and_keeps_endpoints)
{
	struct telelink_info info;
	struct far_end other;

	PLAY(SECONDARY, "set name north");
	EXPECT_ERRNO(ENOENT, access(self->far.link->device, F_OK));
	EXPECT_ERRNO(0, access("/dev/telelink/north", F_OK));
	ASSERT_EQ(0, ioctl(self->fd, TELELINK_IOC_INFO, &info));
	EXPECT_STREQ("north", info.name);
	EXPECT_EQ(253, info.max_payload);
	PLAY(FROM_5_01, "read 5 01");

	ASSERT_TRUE(far_end_open(&other, "n_tc57", B9600));
	EXPECT_EQ(-EEXIST, tl_set(other.tl, other.link->id,
				  (const char *[]){ "role", "secondary", "name", "north", NULL }));
	DIALOGUE(&other, "send 5 01 ENETDOWN");
	far_end_close(&other);
}

TEST_HARNESS_MAIN
