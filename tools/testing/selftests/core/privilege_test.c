// SPDX-License-Identifier: GPL-2.0
/* What an ordinary user may not do, and what netlink refuses even from root. */

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <pty.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "selftests/support/far_end.h"
#include "kselftest_harness.h"

#define NOBODY 65534

FIXTURE(user) {
	struct far_end far;
};

FIXTURE_VARIANT(user) {
	int namespaces;
};

FIXTURE_VARIANT_ADD(user, plain) { 0 };
FIXTURE_VARIANT_ADD(user, root_of_a_user_namespace) { CLONE_NEWUSER };

FIXTURE_SETUP(user)
{
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B9600));
}

FIXTURE_TEARDOWN(user)
{
	far_end_close(&self->far);
}

TEST_F(user, may_look_and_do_nothing_else)
{
	const char *const change[] = { "role", "primary", NULL };
	int number = far_end_discipline("n_tc57"), master, slave;
	uint32_t id = self->far.link->id;
	struct tl_link *link;
	struct tl *tl;

	ASSERT_EQ(0, setresgid(NOBODY, NOBODY, NOBODY));
	ASSERT_EQ(0, setresuid(NOBODY, NOBODY, NOBODY));
	ASSERT_EQ(0, unshare(variant->namespaces));

	ASSERT_EQ(0, openpty(&master, &slave, NULL, NULL, NULL));
	EXPECT_EQ(-1, ioctl(slave, TIOCSETD, &number));
	EXPECT_EQ(EPERM, errno);

	ASSERT_EQ(0, tl_open(&tl));
	EXPECT_EQ(-EPERM, tl_set(tl, id, change));
	EXPECT_EQ(-EPERM, tl_reset(tl, id, TELELINK_RESET_COUNTERS));
	EXPECT_EQ(-EPERM, tl_listen(tl, TL_LISTEN_FRAMES));
	EXPECT_GE(tl_listen(tl, TL_LISTEN_EVENTS), 0);
	ASSERT_EQ(0, tl_link_get(tl, id, &link));
	EXPECT_STREQ("monitor", tl_item_find(link->settings, "role")->text);
	EXPECT_EQ(-EACCES, tl_link_open(link, 0));
	tl_free(link);
	tl_close(tl);
}

FIXTURE(netlink) {
	struct far_end far;
	struct nl_sock *socket;
	int family;
};

FIXTURE_SETUP(netlink)
{
	ASSERT_TRUE(far_end_open(&self->far, "n_tc57", B9600));
	self->socket = nl_socket_alloc();
	ASSERT_EQ(0, genl_connect(self->socket));
	self->family = genl_ctrl_resolve(self->socket, TELELINK_FAMILY_NAME);
}

FIXTURE_TEARDOWN(netlink)
{
	nl_socket_free(self->socket);
	far_end_close(&self->far);
}

/* An attribute beside the link's id, or inside a setting named "retries". */
struct extra {
	uint8_t command;
	bool in_setting;
	int type, size;
	const char *data;
	int error;
};

TEST_F(netlink, malformed_attributes_are_refused)
{
	static const struct extra cases[] = {
		{ TELELINK_CMD_LINK_SET, true, TELELINK_A_ITEM_NUMBER, 8, "\3\0\0\0\0\0\0", 0 },
		{ TELELINK_CMD_LINK_SET, true, TELELINK_A_ITEM_NUMBER, 4, "\3\0\0", NLE_INVAL },
		{ TELELINK_CMD_LINK_SET, true, TELELINK_A_ITEM_TEXT, 3, "off", NLE_INVAL },
		{ TELELINK_CMD_LINK_SET, true, TELELINK_A_ITEM_HELP, 2, "x", NLE_INVAL },
		{ TELELINK_CMD_LINK_SET, true, TELELINK_A_ITEM_NAME, 4, "gap", NLE_INVAL },
		{ TELELINK_CMD_LINK_SET, false, TELELINK_A_SPEED, 4, "\0\0\0", NLE_INVAL },
		{ TELELINK_CMD_LINK_SET, false, TELELINK_A_NAME, 2, "x", NLE_INVAL },
		{ TELELINK_CMD_LINK_RESET, false, TELELINK_A_RESET, 4, "\2\0\0", 0 },
		{ TELELINK_CMD_LINK_RESET, false, TELELINK_A_RESET, 4, "\4\0\0", NLE_INVAL },
		{ TELELINK_CMD_LINK_RESET, false, TELELINK_A_RESET, 6, "\2\0\0\0\0", NLE_INVAL },
		{ TELELINK_CMD_LINK_RESET, false, 200, 4, "\0\0\0", NLE_INVAL },
		{ TELELINK_CMD_LINK_GET, false, TELELINK_A_ID, 2, "\1", NLE_INVAL },
		{ TELELINK_CMD_FRAME_NTF, false, TELELINK_A_DATA, 1, "", NLE_OPNOTSUPP },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct nl_msg *request = nlmsg_alloc();
		struct nlattr *setting = NULL;

		genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, self->family, 0, 0,
			    cases[i].command, TELELINK_FAMILY_VERSION);
		nla_put_u32(request, TELELINK_A_ID, self->far.link->id);
		if (cases[i].in_setting) {
			setting = nla_nest_start(request, TELELINK_A_SETTING);
			nla_put_string(request, TELELINK_A_ITEM_NAME, "retries");
		}
		nla_put(request, cases[i].type, cases[i].size, cases[i].data);
		if (setting)
			nla_nest_end(request, setting);
		EXPECT_EQ(-cases[i].error, nl_send_sync(self->socket, request))
			TH_LOG("case %zu", i);
	}
}

TEST_HARNESS_MAIN
