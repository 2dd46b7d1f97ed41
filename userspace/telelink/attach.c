// SPDX-License-Identifier: GPL-2.0
/* telelink attach: ldattach and set in one step. */
#include "kernel.h"
#include "port.h"

#define MAX_SETTINGS	64

/* The line's own words may stand anywhere among the settings. */
static void read_words(struct args *args, struct port_request *request, const char **settings)
{
	size_t count = 0;

	while (*args->next) {
		if (args_take(args, "speed")) {
			request->speed = args_number(args, "speed", PORT_MIN_SPEED, PORT_MAX_SPEED);
		} else if (args_take(args, "format")) {
			request->format = args_optional(args) ?: "";
			if (!port_format_is_valid(request->format))
				args_error(args,
					   "format takes data bits (5 to 8), parity (N, E or O) and stop bits (1 or 2), such as 8E1, not '%s'",
					   request->format);
		} else if (count == 2 * MAX_SETTINGS) {
			args_error(args, "attach takes at most %d settings", MAX_SETTINGS);
		} else if (args->next[1]) {
			settings[count++] = *args->next++;
			settings[count++] = *args->next++;
		} else {
			args_error(args, "%s needs a value", *args->next);
		}
	}
}

static int print_name(uint32_t id)
{
	struct tl_link *link;
	int error = tl_link_get(kernel(), id, &link);

	if (error)
		return kernel_failure(error);
	if (json_output) {
		json_object *object = json_add_object(NULL, NULL);

		json_add_text(object, "name", link->name);
		json_add_text(object, "device", link->device);
		json_print(object);
	} else {
		puts(link->name);
	}
	tl_free(link);
	return STATUS_DONE;
}

static int attach(struct args *args)
{
	const struct protocol *protocol = args_protocol(args);
	const char *settings[2 * MAX_SETTINGS + 1] = {};
	struct port_request request = {
		.protocol = protocol,
		.path = args_need(args, "TTY"),
		.speed = protocol->speed,
		.format = protocol->format,
		.settings = settings,
	};
	uint32_t id;

	if (!protocol->discipline)
		args_error(args, "%s does not run on a tty", protocol->name);
	read_words(args, &request, settings);
	return port_attach(&request, &id) ?: print_name(id);
}

const struct command attach_command = {
	.name = "attach",
	.usage = "PROTOCOL TTY [speed N] [format 8E1] [KEY VALUE]...",
	.summary = "make a link on a serial port",
	.details =
		"Loads the protocol's module, sets the port up, applies the settings and prints\n"
		"the link's name. If anything is refused, nothing stays attached. Without a role\n"
		"the link only listens. 'telelink help PROTOCOL' gives the default speed and\n"
		"format, and 'telelink help LINK' the settings.\n",
	.example = "telelink attach tc57 /dev/ttyS1 speed 2400 role primary stations 5,6",
	.run = attach,
};
