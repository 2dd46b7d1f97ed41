// SPDX-License-Identifier: GPL-2.0
/*
 * Everything that users and a line can do to a link, all at once. The guest poisons
 * freed memory, and a kernel fault fails the run. Here we check that nothing hangs,
 * that the log stays quiet, that another link carries on, and that the module can go.
 * A serial link is on a pty, and two GBS links are on a simulated cable.
 */

#include <fcntl.h>
#include <pty.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>

#include "selftests/support/far_end.h"
#include "selftests/support/gbs_cable.h"
#include "selftests/support/guest_kernel.h"
#include "kselftest_harness.h"

/* The debug kernel is slower, and sees more. */
#define SECONDS		(can_fail_allocations() ? 15 : 4)
#define PATIENCE	120
#define LEAST_ROUNDS	5

#define PAIRS(...)	((const char *const[]){ __VA_ARGS__, NULL })

/* Shared by all processes. */
struct scene {
	bool over;
	unsigned int attached, configured, accepted, unloaded, reloaded;
	int discipline;
	const char *module;
	const char *const *const *settings;
	int master;
	char tty[32];
	struct cable cable;
};

FIXTURE(stress) {
	struct scene *scene;
};

FIXTURE_VARIANT(stress) {
	const char *module;
	const char *const *settings[6];
};

FIXTURE_VARIANT_ADD(stress, tc57) {
	"n_tc57", {
		PAIRS("profile", "tls", "role", "secondary", "stations", "1-9", "startup", "off",
		      "turnaround", "0", "gap", "1ms"),
		PAIRS("profile", "mbus", "role", "primary", "stations", "5", "gap", "1ms",
		      "reply-timeout", "10ms", "poll-interval", "0", "echo", "on"),
		PAIRS("profile", "krefeld", "role", "primary", "stations", "5,6", "cycle", "100ms"),
		PAIRS("profile", "iec101", "role", "balanced", "stations", "5", "name", "renamed"),
		PAIRS("stations", "5"),
	}
};

FIXTURE_VARIANT_ADD(stress, dfs) {
	"n_dfs", {
		PAIRS("role", "station", "backchannel", "none", "preamble", "10ms"),
		PAIRS("role", "station", "backchannel", "reverse", "watchdog", "100ms"),
		PAIRS("role", "station", "code", "9", "multipoint", "on", "name", "renamed"),
		PAIRS("role", "station", "code", "8", "multipoint", "off", "stations", "5"),
		PAIRS("role", "monitor"),
	}
};

FIXTURE_VARIANT_ADD(stress, anots) {
	"n_anots", {
		PAIRS("role", "central", "reply-timeout", "10ms", "gap", "1ms", "retries", "1"),
		PAIRS("role", "central", "duplex", "half", "echo", "on", "name", "renamed"),
		PAIRS("role", "crate", "duplex", "full", "echo", "off", "settle", "0"),
		PAIRS("role", "bytes", "stations", "none"),
		PAIRS("role", "central", "stations", "5,6"),
	}
};

FIXTURE_VARIANT_ADD(stress, gbs) {
	"gbs", {
		PAIRS("role", "master", "stations", "5,6", "handshake", "broadcast",
		      "exec-hold", "0", "byte-timeout", "30ms", "probe-timeout", "10ms"),
		PAIRS("role", "slave", "stations", "5", "handshake", "broadcast", "length", "2"),
		PAIRS("role", "master", "handshake", "addressed", "byte-timeout", "30ms"),
		PAIRS("role", "slave", "stations", "5", "handshake", "addressed",
		      "name", "renamed"),
		PAIRS("role", "monitor"),
	}
};

FIXTURE_SETUP(stress)
{
	self->scene = mmap(NULL, sizeof(*self->scene), PROT_READ | PROT_WRITE,
			   MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_NE(MAP_FAILED, self->scene);
	self->scene->module = variant->module;
	self->scene->settings = variant->settings;
}

FIXTURE_TEARDOWN(stress)
{
	self->scene->over = true;
	fail_allocations(0);
}

static void nap(long max_ms)
{
	usleep(random() % (max_ms * 1000));
}

static bool is_bus(const struct scene *scene)
{
	return !strcmp(scene->module, "gbs");
}

static int find_link(struct scene *scene, struct tl *tl, struct tl_link **link)
{
	static const char *const names[] = { "gbs0", "gbs1", "renamed" };

	return tl_find(tl, is_bus(scene) ? names[random() % ARRAY_SIZE(names)] : scene->tty, link);
}

/* However slow the machine, each link sees some use. */
static void await_use(struct scene *scene)
{
	unsigned int accepted = scene->accepted;

	scene->attached++;
	while (scene->accepted == accepted && !scene->over && scene->unloaded == scene->reloaded)
		nap(20);
}

static bool tell_driver(const char *path, const char *device)
{
	int fd = open(path, O_WRONLY);
	bool done = write(fd, device, strlen(device)) > 0;

	close(fd);
	return done;
}

/* Nothing keeps this module in use, so it also goes in mid-transfer. */
static void bind_and_unbind(struct scene *scene, struct tl *tl)
{
	const char *device = scene->cable.units[random() % 2].device;

	scene->reloaded = scene->unloaded;
	if (access(GBS_DRIVER, F_OK) && system("modprobe gbs"))
		return;
	tell_driver(GBS_DRIVER "/unbind", device);
	nap(10);
	if (tell_driver(GBS_DRIVER "/bind", device))
		await_use(scene);
	nap(300);
}

static void attach_and_detach(struct scene *scene, struct tl *tl)
{
	struct termios termios = { .c_cflag = CS8 | CREAD | CLOCAL };
	int tty = open(scene->tty, O_RDWR | O_NOCTTY), n_tty = 0;

	cfsetspeed(&termios, B115200);
	tcsetattr(tty, TCSANOW, &termios);
	scene->reloaded = scene->unloaded;
	if (!ioctl(tty, TIOCSETD, &scene->discipline))
		await_use(scene);
	tcsetattr(tty, TCSANOW, &termios);
	nap(50);
	if (random() % 2)
		ioctl(tty, TIOCVHANGUP);
	else
		ioctl(tty, TIOCSETD, &n_tty);
	close(tty);
	nap(10);
}

static void configure(struct scene *scene, struct tl *tl)
{
	const char *const *pairs = scene->settings[random() % 6];
	struct tl_station *stations;
	struct tl_link *link;

	nap(30);
	if (find_link(scene, tl, &link))
		return;
	if (pairs)
		scene->configured += !tl_set(tl, link->id, pairs);
	else
		tl_reset(tl, link->id, TELELINK_RESET_STATIONS | TELELINK_RESET_COUNTERS);
	if (!tl_stations(tl, link->id, &stations))
		tl_free(stations);
	tl_free(link);
}

static void use(struct scene *scene, struct tl *tl)
{
	static const unsigned long commands[] = {
		TELELINK_IOC_SEND, TELELINK_IOC_SEND, TELELINK_IOC_REQUEST, TELELINK_IOC_PROBE,
		TELELINK_IOC_RESET, TELELINK_IOC_RECV, TELELINK_IOC_RESULT,
	};
	struct telelink_bind bind = { 4 + random() % 3, random() % 2 };
	uint8_t buffer[4096] = {};
	struct tl_link *link;
	int fd;

	nap(10);
	if (find_link(scene, tl, &link))
		return;
	fd = tl_link_open(link, random() % 4 ? O_NONBLOCK : 0);
	tl_free(link);
	ioctl(fd, TELELINK_IOC_BIND, &bind);

	for (int i = 0; i < 20 && !scene->over; i++) {
		struct telelink_msg msg = {
			.data = (uintptr_t)buffer,
			.length = random() % 4,
			.size = sizeof(buffer),
			.address = 5,
			.channel = random() % 3 ? 0 : random() % 8,
			.flags = random() % 2 ? 0 : random() % 64,
			.timeout_ms = random() % 20,
		};
		size_t call = random() % (ARRAY_SIZE(commands) + 3);
		long result;

		if (call < ARRAY_SIZE(commands))
			result = ioctl(fd, commands[call], &msg);
		else if (call == ARRAY_SIZE(commands))
			result = write(fd, buffer, random() % 2 ? 2 : sizeof(buffer));
		else
			result = random() % 2 ? read(fd, buffer, sizeof(buffer)) : fsync(fd);
		if (result >= 0)
			__atomic_fetch_add(&scene->accepted, 1, __ATOMIC_RELAXED);
	}
	close(fd);
}

/* Mostly frames that mean something in TC57, now and then a flood; and it seldom reads. */
static void babble(struct scene *scene, struct tl *tl)
{
	static const char *const frames[] = {
		"\xe5", "\x10\x0b\x05\x10\x16", "\x10\x49\x05\x4e\x16", "\x10\x40\x05\x45\x16",
		"\x10\x78\x05\x7d\x16", "\x10\x58\x05\x5d\x16",
		"\x68\x03\x03\x68\x08\x05\x01\x0e\x16",
		"\x68\x03\x03\x68\x73\x05\x01\x79\x16", "\x68\x03\x03\x68\x44\x05\x01\x4a\x16",
	};
	const char *frame = frames[random() % ARRAY_SIZE(frames)];
	uint8_t bytes[2048];

	if (random() % 200) {
		if (write(scene->master, frame, strlen(frame)) < 0 || random() % 4 == 0)
			nap(3);
		return;
	}
	if (read(scene->master, bytes, sizeof(bytes)) < 0)
		nap(3);
	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = random();
	if (write(scene->master, bytes, sizeof(bytes)) < 0)
		nap(3);
}

static void disturb_cable(struct scene *scene, struct tl *tl)
{
	static const char *const faults[] = {
		"stuck MRDY", "stuck SACK,SRQ", "stuck MRDY,EXEC,MTS,BEGIN,DB0,DB2", "flip 2",
		"cut 1", "broken SACK", "vanish 0 after 2", "slow 1",
	};

	sim_wire_set(&scene->cable.sim, faults[random() % ARRAY_SIZE(faults)]);
	nap(20);
	sim_wire_set(&scene->cable.sim, "stuck off cut off broken off vanish off slow off");
	nap(random() % 2 ? 2 : 200);
}

/* With a discipline that succeeds only between two links. The next attach loads it again. */
static void unload(struct scene *scene, struct tl *tl)
{
	static unsigned int next = 2;

	nap(4);
	if (scene->attached >= next && !syscall(SYS_delete_module, scene->module, O_NONBLOCK)) {
		next = scene->attached + LEAST_ROUNDS;
		scene->unloaded++;
	}
}

static void ignore(int number)
{
}

static pid_t start(struct scene *scene, void (*act)(struct scene *scene, struct tl *tl))
{
	const struct itimerval often = { { 0, 37000 }, { 0, 37000 } };
	const struct sigaction action = { .sa_handler = ignore };
	pid_t child = fork();
	struct tl *tl;

	if (child)
		return child;
	srandom(getpid());
	if (act == use) {
		sigaction(SIGALRM, &action, NULL);
		setitimer(ITIMER_REAL, &often, NULL);
	}
	while (!scene->over && !tl_open(&tl)) {
		for (int i = 0; i < 10 && !scene->over; i++)
			act(scene, tl);
		tl_close(tl);
	}
	_exit(0);
}

static void run_actors(struct __test_metadata *_metadata, struct scene *scene,
		       struct far_end *bystander)
{
	void (*const acts[])(struct scene *scene, struct tl *tl) = {
		is_bus(scene) ? bind_and_unbind : attach_and_detach, configure, use, use, use,
		is_bus(scene) ? disturb_cable : babble, unload,
	};
	time_t end = time(NULL) + SECONDS;
	pid_t actors[ARRAY_SIZE(acts)];
	int status;

	for (size_t i = 0; i < ARRAY_SIZE(acts); i++)
		actors[i] = start(scene, acts[i]);

	while (time(NULL) < end || scene->attached < LEAST_ROUNDS ||
	       scene->configured < LEAST_ROUNDS || scene->accepted < LEAST_ROUNDS ||
	       (!bystander && !scene->unloaded)) {
		if (time(NULL) > end + PATIENCE) {
			EXPECT_TRUE(!"the actors get on");
			break;
		}
		if (bystander)
			DIALOGUE(bystander, "< 10 49 05 4E 16", "> 10 0B 05 10 16");
		/* A user who dies in mid-call. */
		nap(200);
		kill(actors[2], SIGKILL);
		waitpid(actors[2], NULL, 0);
		actors[2] = start(scene, use);
	}

	TH_LOG("%u links, %u changes, %u calls and %u unloads", scene->attached,
	       scene->configured, scene->accepted, scene->unloaded);
	scene->over = true;
	for (size_t i = 0; i < ARRAY_SIZE(acts); i++) {
		waitpid(actors[i], &status, 0);
		EXPECT_EQ(0, status);
	}
	scene->over = false;
	scene->attached = 0;
	scene->configured = 0;
	scene->accepted = 0;
}

static void stress(struct __test_metadata *_metadata, struct scene *scene, unsigned int failing)
{
	struct far_end bystander;
	int log, slave;

	ASSERT_EQ(0, openpty(&scene->master, &slave, scene->tty, NULL, NULL));
	fcntl(scene->master, F_SETFL, O_NONBLOCK);
	scene->discipline = far_end_discipline(scene->module);
	if (is_bus(scene))
		ASSERT_TRUE(cable_open(&scene->cable, "units 2 polled 1", "byte-timeout 30ms"));
	ASSERT_TRUE(far_end_open(&bystander, "n_tc57", B9600));
	DIALOGUE(&bystander, "set role secondary stations 5 reply-timeout 60s");
	log = kernel_log_open();
	ASSERT_GE(log, 0);

	ASSERT_TRUE(!failing || fail_allocations(failing));
	run_actors(_metadata, scene, &bystander);
	/* Without the bystander, n_tc57 too really goes and comes. */
	far_end_close(&bystander);
	run_actors(_metadata, scene, NULL);
	fail_allocations(0);

	close(slave);
	close(scene->master);
	if (is_bus(scene))
		cable_close(&scene->cable);
	/* The driver core reports what it could not allocate. */
	EXPECT_TRUE(failing || !kernel_complaints(log));
	EXPECT_TRUE(!syscall(SYS_delete_module, scene->module, O_NONBLOCK) || errno == ENOENT);
}

TEST_F_TIMEOUT(stress, link_survives_everything_at_once, 2 * PATIENCE + 60)
{
	stress(_metadata, self->scene, 0);
}

TEST_F_TIMEOUT(stress, link_survives_that_without_memory, 2 * PATIENCE + 60)
{
	if (!can_fail_allocations())
		SKIP(return, NO_FAULT_INJECTION);
	stress(_metadata, self->scene, 3);
}

TEST_HARNESS_MAIN
