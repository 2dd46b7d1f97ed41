// SPDX-License-Identifier: GPL-2.0
/* The settings that every link has, and how any setting is found and put into words. */

#include <telelink/settings.h>

const char *const telelink_off_on[] = { "off", "on", NULL };
EXPORT_SYMBOL_GPL(telelink_off_on);

const char *const telelink_off[] = { "off", NULL };
EXPORT_SYMBOL_GPL(telelink_off);

const char *const telelink_auto[] = { "auto", NULL };
EXPORT_SYMBOL_GPL(telelink_auto);

static const struct telelink_setting settings[TELELINK_CORE_SETTINGS] = {
	[TELELINK_NAME] = {
		.name = "name",
		.help = "name of the link and of its device in /dev/telelink",
		.type = TELELINK_TYPE_TEXT,
	},
};

static const struct telelink_counter counters[TELELINK_CORE_COUNTERS] = {
	[TELELINK_DELIVERED] = {
		"delivered", "messages received and queued for a reader",
		.per_station = true,
	},
	[TELELINK_CONFIRMED] = {
		"confirmed", "messages that the far end acknowledged",
		.per_station = true,
	},
	[TELELINK_SENT] = {
		"sent", "messages that left by a service without acknowledgement",
		.per_station = true,
	},
	[TELELINK_REFUSED] = {
		"refused", "messages that the far end rejected",
		.error = true, .per_station = true,
	},
	[TELELINK_NOT_SENT] = {
		"not-sent", "messages that never reached the wire",
		.error = true, .per_station = true,
	},
	[TELELINK_UNKNOWN] = {
		"unknown", "messages that reached the wire and were not confirmed",
		.error = true, .per_station = true,
	},
	[TELELINK_LOST] = {
		"lost", "messages that could not be held back and met a full queue",
		.error = true, .per_station = true,
	},
	[TELELINK_OUTAGES] = {
		"outages", "times that a station which was up went down",
		.error = true, .per_station = true,
	},
};

const struct telelink_schema telelink_core_schema = {
	.settings = settings,
	.counters = counters,
	.setting_count = TELELINK_CORE_SETTINGS,
	.counter_count = TELELINK_CORE_COUNTERS,
};
EXPORT_SYMBOL_GPL(telelink_core_schema);

const struct telelink_setting *telelink_setting_at(const struct telelink_schema *schema,
						   unsigned int index)
{
	while (schema->base && index < schema->base->setting_count)
		schema = schema->base;
	return &schema->settings[index];
}
EXPORT_SYMBOL_GPL(telelink_setting_at);

const struct telelink_counter *telelink_counter_at(const struct telelink_schema *schema,
						   unsigned int index)
{
	while (schema->base && index < schema->base->counter_count)
		schema = schema->base;
	return &schema->counters[index];
}

void telelink_append(struct telelink_text *text, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	text->length += vscnprintf(text->chars + text->length, text->size - text->length, format,
				   arguments);
	va_end(arguments);
}
EXPORT_SYMBOL_GPL(telelink_append);

/* The word that stands for a setting's value, or NULL if it is a plain number. */
const char *telelink_setting_word(const struct telelink_setting *setting, u64 value)
{
	if (setting->type == TELELINK_TYPE_CHOICE)
		return setting->words[value];
	return value == TELELINK_WORD ? setting->words[0] : NULL;
}

void telelink_append_duration(struct telelink_text *text, u64 us)
{
	u64 seconds = div64_u64(us, USEC_PER_SEC);
	u64 ms = div64_u64(us, USEC_PER_MSEC);

	if (seconds * USEC_PER_SEC == us)
		telelink_append(text, "%llus", seconds);
	else if (ms * USEC_PER_MSEC == us)
		telelink_append(text, "%llums", ms);
	else
		telelink_append(text, "%lluus", us);
}
EXPORT_SYMBOL_GPL(telelink_append_duration);

/* Appends the values that a setting allows, in words that can follow "must be". */
void telelink_setting_range(const struct telelink_setting *setting, struct telelink_text *text)
{
	unsigned int i;

	switch (setting->type) {
	case TELELINK_TYPE_NUMBER:
		telelink_append(text, "%llu to %llu", setting->min, setting->max);
		break;
	case TELELINK_TYPE_DURATION:
		telelink_append_duration(text, setting->min);
		telelink_append(text, " to ");
		telelink_append_duration(text, setting->max);
		break;
	case TELELINK_TYPE_ADDRESSES:
		telelink_append(text, "none, or up to %u addresses from %llu to %llu, as in 1,4-6",
				TELELINK_MAX_STATIONS, setting->min, setting->max);
		return;
	case TELELINK_TYPE_TEXT:
		telelink_append(text, "1 to %u of A-Z, a-z, 0-9, '_' and, after the first, '-.'",
				TELELINK_NAME_SIZE - 1);
		return;
	default:
		telelink_append(text, "%s", setting->words[0]);
		for (i = 1; setting->words[i]; i++)
			telelink_append(text, setting->words[i + 1] ? ", %s" : " or %s",
					setting->words[i]);
		return;
	}
	if (setting->words)
		telelink_append(text, ", or %s", setting->words[0]);
}
EXPORT_SYMBOL_GPL(telelink_setting_range);
