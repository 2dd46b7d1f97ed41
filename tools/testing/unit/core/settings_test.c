// SPDX-License-Identifier: GPL-2.0
/* The settings tables, tried on TC57's: what they take, refuse and say. */

#include "unit/tc57/tc57_fixture.h"

#define ADDRESSES	"stations must be none, or up to 256 addresses from 0 to 65534, as in 1,4-6"
#define NAME		"name must be 1 to 31 of A-Z, a-z, 0-9, '_' and, after the first, '-.'"

TEST_F(tc57, refusal_names_the_setting_and_changes_nothing)
{
	static const char *const cases[][2] = {
		{ "role primary retries 11", "retries must be 0 to 10" },
		{ "retries many", "retries must be 0 to 10" },
		{ "reply-timeout 9ms", "reply-timeout must be 10ms to 60s, or auto" },
		{ "poll-interval auto", "poll-interval must be 0s to 86400s, or off" },
		{ "role boss", "role must be monitor, primary, secondary or balanced" },
		{ "profile mbus echo 1", "echo must be off or on" },
		{ "colour red", "a tc57 link has no setting colour" },
		{ "\033[2J x", "a tc57 link has no setting of that name" },
		{ "gap 5ms gap 6ms", "gap is given twice" },
		{ "stations 5,", ADDRESSES },
		{ "stations 6-5", ADDRESSES },
		{ "stations -5", ADDRESSES },
		{ "stations 5;6", ADDRESSES },
		{ "stations 0x", ADDRESSES },
		{ "stations 4294967301", ADDRESSES },
		{ "address-size 2 stations 0-256", ADDRESSES },
		{ "stations 255", "stations must be 0 to 254 with address-size 1" },
		{ "role balanced", "role balanced needs profile iec101 or knx" },
		{ "address-size 0 role primary",
		  "address-size must be 1 or 2 unless the role is balanced" },
		{ "profile mbus address-size 2", "address-size must be 1 in profile mbus" },
		{ "profile knx address-size 1", "address-size must be 0 in profile knx" },
		{ "profile iec101 role balanced stations 1,2",
		  "stations must be one address on a balanced link" },
		{ "name ../x", NAME },
		{ "name -j", NAME },
		{ "name caf\xe9", NAME },
		{ "name abcdefghijklmnopqrstuvwxyz012345", NAME },
	};
	struct telelink_config before;

	PLAY("set stations 7");
	memcpy(&before, &self->rig.link.config, sizeof(before));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_NE(0, rig_set(&self->rig, cases[i][0]));
		EXPECT_STREQ(cases[i][1], self->rig.refusal);
		EXPECT_EQ(0, memcmp(before.value, self->rig.link.config.value,
				    sizeof(before.value)));
		PLAY("state 7 down");
	}
}

TEST_F(tc57, profile_goes_first_and_leaves_the_port_alone)
{
	const struct telelink_link_state *link = &self->rig.link;

	PLAY("set retries 5 echo on name a.b gap 1s", "set retries 7 profile IEC101");
	EXPECT_EQ(7, telelink_value(link, TC57_RETRIES));
	EXPECT_EQ(40000, telelink_value(link, TC57_GAP));
	EXPECT_EQ(0, telelink_value(link, TELELINK_TURNAROUND));
	EXPECT_EQ(1, telelink_value(link, TELELINK_ECHO));
	EXPECT_STREQ("a.b", link->config.name);
}

TEST_F(tc57, same_settings_again_disturb_nothing)
{
	PLAY("set profile tls role primary stations 5", WE_START_5, "> 10 78 05 7D 16",
	     "set profile tls role primary stations 5", "state 5 up", "< E5", "> 10 58 05 5D 16");
}

TEST(address_lists_as_people_type_them)
{
	static const char *const cases[][2] = {
		{ "5,6,10-20", "5,6,10-20" },
		{ " 7 , 0x0A - 0XC,5,6,6,010 ", "5-7,10-12" },
		{ "None", "none" },
		{ "0-255,3-9", "0-255" },
		{ "65534,0", "0,65534" },
	};
	const struct telelink_setting *setting = telelink_setting_at(&tc57_schema, TC57_STATIONS);
	struct telelink_config config;
	char text[64];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(0, telelink_addresses_parse(setting, cases[i][0], &config));
		telelink_addresses_format(&config, &TELELINK_TEXT(text));
		EXPECT_STREQ(cases[i][1], text);
	}
}

TEST_F(tc57, every_profiles_defaults_are_in_range)
{
	for (const char *const *name = tc57_profile_names; *name; name++) {
		STEP(&self->rig, "set profile %s", *name);
		for (unsigned int i = 0; i < TC57_SETTINGS; i++) {
			const struct telelink_setting *setting = telelink_setting_at(&tc57_schema,
										     i);
			u64 value = telelink_value(&self->rig.link, i);
			bool is_word = setting->type == TELELINK_TYPE_CHOICE ||
				       value == TELELINK_WORD;

			EXPECT_TRUE(is_word ? !!telelink_setting_word(setting, value) :
					      value >= setting->min && value <= setting->max);
		}
	}
}

TEST_HARNESS_MAIN
