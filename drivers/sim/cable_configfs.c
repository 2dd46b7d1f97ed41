// SPDX-License-Identifier: GPL-2.0
/* A cable as a folder: its settings, its counters and its trace. */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "cable.h"

static const char *const line_names[GBS_LINES] = { GBS_LINE_NAMES("") };

static int parse_lines(char *word, void *value)
{
	u32 *lines = value;
	char *name;

	*lines = 0;
	if (!strcmp(word, "off"))
		return 0;
	while ((name = strsep(&word, ","))) {
		unsigned int line = 0;

		while (line < GBS_LINES && strcasecmp(name, line_names[line]))
			line++;
		if (line == GBS_LINES)
			return -EINVAL;
		*lines |= BIT(line);
	}
	return 0;
}

static void print_lines(const void *value, struct telelink_text *text)
{
	unsigned long lines = *(const u32 *)value;
	unsigned int line;

	for_each_set_bit(line, &lines, GBS_LINES)
		telelink_append(text, line == __ffs(lines) ? "%s" : ",%s", line_names[line]);
	if (!lines)
		telelink_append(text, "off");
}

static const struct sim_list lines_list = { "lines", parse_lines, print_lines };

#define SETTING(field, text) SIM_SETTING(struct sim_cable_settings, #field, field, text)
#define UNITS(field, text) \
	SETTING(field, text), .list = &sim_members, \
	.range = "on, off or units of the cable, counted from 0, such as 0,2-4"
#define LINES(field, text) \
	SETTING(field, text), .list = &lines_list, \
	.range = "off, or some of DB0 to DB7, PARITY, EXEC, BEGIN, MTS, MRDY, SACK and SRQ"

static const struct sim_setting table[] = {
	{ SETTING(units, "how many links share the cable"), SIM_NUMBER(1, SIM_CABLE_UNITS) },
	{ SETTING(taps, "further GPIO chips, left free for other uses"),
	  SIM_NUMBER(0, SIM_CABLE_TAPS) },
	{ UNITS(buffered, "the units with separate input and output pins") },
	{ UNITS(polled, "the units whose pins have no interrupts") },
	{ UNITS(pca953x, "the units whose interrupt pins are kept as inputs") },
	{ UNITS(allwinner, "the units whose pins lose their interrupt as outputs") },
	{ UNITS(sleeping, "the units whose pins are slow to reach, as behind I2C") },
	{ LINES(stuck, "the lines that are shorted to ground, and so always asserted") },
	{ LINES(broken, "the lines that nobody can assert") },
	{ SETTING(flip, "inverts DB0 for the receivers of one cycle, so many from now; 0 is none"),
	  SIM_NUMBER(0, 1000000), .restarts = SIM_RESTART_FLIP },
	{ UNITS(cut, "the units that are cut off from the cable") },
	{ UNITS(vanish, "the units that will be cut off in mid-byte"),
	  .restarts = SIM_RESTART_VANISH },
	{ SETTING(after, "whole cycles before those vanish"), SIM_NUMBER(0, 1000000),
	  .restarts = SIM_RESTART_VANISH },
	{ UNITS(slow, "the units that hear the others late") },
	{ SETTING(delay, "how late"), SIM_SECONDS(10), .range = "0 to 10s in whole us, ms or s" },
	{ UNITS(failing, "the units whose pins cannot be read") },
	{ SETTING(trace,
		  "records anew, up to " __stringify(SIM_TRACE_CHANGES) " changes of the lines"),
	  SIM_SWITCH, .restarts = SIM_RESTART_TRACE },
};

static const struct sim_cable_settings defaults = {
	.units = 2,
	.delay = USEC_PER_MSEC,
};

static void *create_cable(const char *name)
{
	struct sim_cable *cable = kvzalloc(sizeof(*cable), GFP_KERNEL);

	if (!cable)
		return NULL;
	strscpy(cable->name, name, sizeof(cable->name));
	spin_lock_init(&cable->lock);
	cable->settings = defaults;
	return cable;
}

static void free_cable(void *cable)
{
	kvfree(cable);
}

static ssize_t cable_devices_show(struct config_item *item, char *page)
{
	int length = sim_cable_print_devices(sim_folder_lock(item), page);

	sim_folder_unlock(item);
	return length;
}

static ssize_t cable_counters_show(struct config_item *item, char *page)
{
	struct sim_cable *cable = sim_folder_lock(item);
	int length;

	spin_lock_irq(&cable->lock);
	length = sprintf(page, "cycles %llu\ntraced %u\n", cable->cycles, cable->trace_length);
	spin_unlock_irq(&cable->lock);
	sim_folder_unlock(item);
	return length;
}

static ssize_t cable_asserted_show(struct config_item *item, char *page)
{
	struct sim_cable *cable = sim_folder_lock(item);
	u32 lines = READ_ONCE(cable->lines);
	struct telelink_text text = { .chars = page, .size = SIM_TEXT_SIZE };

	sim_folder_unlock(item);
	print_lines(&lines, &text);
	telelink_append(&text, "\n");
	return text.length;
}

/* Text that is only measured unless there is a buffer, and takes a piece whole or not at all. */
struct dump {
	char *buffer;
	size_t size;
	size_t length;
};

static __printf(2, 3) void dump_text(struct dump *dump, const char *format, ...)
{
	va_list arguments;
	char piece[64];
	int length;

	va_start(arguments, format);
	length = vscnprintf(piece, sizeof(piece), format, arguments);
	va_end(arguments);

	if (dump->buffer && dump->length + length <= dump->size)
		memcpy(dump->buffer + dump->length, piece, length);
	dump->length += length;
}

/* A value change dump (IEEE 1364) of the levels, in which an asserted line is 0. */
static void dump_trace(struct dump *dump, const u64 *trace, unsigned int length)
{
	unsigned int line;

	dump_text(dump, "$timescale %d ns $end\n$scope module gbs $end\n", SIM_TRACE_TICK_NS);
	for (line = 0; line < GBS_LINES; line++)
		dump_text(dump, "$var wire 1 %c %s $end\n", 'A' + line, line_names[line]);
	dump_text(dump, "$upscope $end\n$enddefinitions $end\n");

	for (unsigned int i = 0; i < length; i++) {
		unsigned long changed = i ? trace[i] ^ trace[i - 1] : GBS_ALL;

		dump_text(dump, "#%llu\n", trace[i] >> GBS_LINES);
		for_each_set_bit(line, &changed, GBS_LINES)
			dump_text(dump, "%d%c\n", !(trace[i] & BIT(line)), 'A' + line);
		cond_resched();
	}
}

/* configfs asks for the size and then for the text; the trace may change in between. */
static ssize_t read_trace(struct config_item *item, void *buffer, size_t size)
{
	struct sim_cable *cable = sim_folder_lock(item);
	struct dump dump = { buffer, size };
	unsigned int length;

	spin_lock_irq(&cable->lock);
	length = cable->trace_length;
	spin_unlock_irq(&cable->lock);

	if (buffer)
		memset(buffer, '\n', size);
	dump_trace(&dump, cable->trace, length);
	/* Viewers show a value only once some time has passed with it. */
	if (length && !cable->settings.trace)
		dump_text(&dump, "#%llu\n", (cable->trace[length - 1] >> GBS_LINES) + 1);
	sim_folder_unlock(item);
	return buffer ? size : dump.length;
}

CONFIGFS_ATTR_RO(cable_, devices);
CONFIGFS_ATTR_RO(cable_, counters);
CONFIGFS_ATTR_RO(cable_, asserted);

static struct configfs_attribute *cable_attrs[] = {
	&sim_attr_settings,
	&sim_attr_check,
	&sim_attr_live,
	&cable_attr_devices,
	&cable_attr_counters,
	&cable_attr_asserted,
	NULL
};

/* Traffic is for the privileged, as captures are. */
static struct configfs_bin_attribute cable_attr_trace = {
	.cb_attr = { .ca_owner = THIS_MODULE, .ca_name = "trace.vcd", .ca_mode = 0400 },
	.read = read_trace,
};

static struct configfs_bin_attribute *cable_bin_attrs[] = { &cable_attr_trace, NULL };

struct sim_kind sim_cables = {
	.name = "cables",
	.type = { .ct_attrs = cable_attrs, .ct_bin_attrs = cable_bin_attrs },
	.table = table,
	.table_size = ARRAY_SIZE(table),
	.settings_size = sizeof(defaults),
	.fixed_size = offsetofend(struct sim_cable_settings, sleeping),
	.defaults = &defaults,
	.configure = sim_cable_configure,
	.plug = sim_cable_plug,
	.unplug = sim_cable_unplug,
	.create = create_cable,
	.put = free_cable,
};
