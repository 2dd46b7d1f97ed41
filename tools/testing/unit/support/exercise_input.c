// SPDX-License-Identifier: GPL-2.0
/* Makes choices and settings of arbitrary bytes. */

#include "exercise_input.h"

u8 input_take(struct input *input)
{
	if (!input->left)
		return 0;
	input->left--;
	return *input->bytes++;
}

/* Durations stay short, so that the end of a run need not wait for a day. */
static void append_value(struct input *input, const struct telelink_setting *setting,
			 struct telelink_text *text)
{
	static const char *const lists[] = { "1", "1,2", "none", "0-5", "2", "1,253,254", "258" };
	unsigned int choice = input_take(input), words = 0;

	while (setting->words && setting->words[words])
		words++;

	if (setting->type == TELELINK_TYPE_ADDRESSES)
		telelink_append(text, "%s", lists[choice % ARRAY_SIZE(lists)]);
	else if (words && (setting->type == TELELINK_TYPE_CHOICE || choice % 4 == 3))
		telelink_append(text, "%s", setting->words[choice % words]);
	else if (setting->type == TELELINK_TYPE_DURATION)
		telelink_append(text, "%lluus", setting->min + 16ULL * choice * choice);
	else
		telelink_append(text, "%llu",
				setting->min + choice % (setting->max - setting->min + 1));
}

void input_change_setting(struct input *input, struct rig *rig, unsigned int first)
{
	const struct telelink_schema *schema = rig->link.protocol->schema;
	unsigned int choice = input_take(input);
	const struct telelink_setting *setting;
	char words[96];
	struct telelink_text text = TELELINK_TEXT(words);

	setting = telelink_setting_at(schema, choice & 1 ? first + choice / 2 % 3 :
							   choice / 2 % schema->setting_count);
	telelink_append(&text, "%s ", setting->name);
	append_value(input, setting, &text);
	rig_set(rig, words);
}
