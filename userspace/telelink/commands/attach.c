// SPDX-License-Identifier: GPL-2.0
/* telelink attach: ldattach and set in one step. */
#include "common/kernel.h"
#include "interface/schemas.h"
#include "ports/port.h"
#include "status/warnings.h"
#include "ports/attach.h"
#include "attach.h"
#include "command.h"

/**
 * attach_begin_anywhere() - take PROTOCOL and the word after it
 * @args: the words
 * @words: receives them, with the protocol's defaults
 * @what: the name of the second word in the usage
 */
void attach_begin_anywhere(struct args *args, struct attach_words *words, const char *what)
{
	const struct profile *profile;
	const struct protocol *protocol = args_protocol(args, &profile);

	words->settings[0] = profile ? "profile" : NULL;
	words->settings[1] = profile ? profile->name : NULL;
	words->settings[2] = NULL;
	words->request = (struct port_request){
		.protocol = protocol,
		.path = args_need(args, what),
		.speed = profile ? profile->speed : protocol->speed,
		.format = protocol->format,
		.settings = words->settings,
	};
}

/* Takes PROTOCOL and TTY. */
void attach_begin(struct args *args, struct attach_words *words)
{
	attach_begin_anywhere(args, words, "TTY");
	if (!words->request.protocol->discipline)
		args_error(args, "%s does not run on a tty", words->request.protocol->name);
}

/**
 * attach_take_word() - take the speed, the format or one setting
 * @args: the words, of which one is left at least
 * @words: receives it
 */
void attach_take_word(struct args *args, struct attach_words *words)
{
	struct port_request *request = &words->request;
	int count = 0;

	while (request->settings[count])
		count += 2;
	if (args_take(args, "speed")) {
		request->speed = args_number(args, "speed", PORT_MIN_SPEED, PORT_MAX_SPEED);
	} else if (args_take(args, "format")) {
		request->format = args_optional(args) ?: "";
		if (!port_format_is_valid(request->format))
			args_error(args,
				   "format takes data bits (5 to 8), parity (N, E or O) and stop bits (1 or 2), such as 8E1, not '%s'",
				   request->format);
	} else if (count == 2 * PORT_MAX_SETTINGS) {
		args_error(args, "%s takes at most %d settings", args->command->name,
			   PORT_MAX_SETTINGS);
	} else if (args->next[1]) {
		words->settings[count++] = *args->next++;
		words->settings[count++] = *args->next++;
		words->settings[count] = NULL;
	} else {
		args_error(args, "%s needs a value", *args->next);
	}
}

/**
 * attach_read_settings() - check the settings as the kernel would, for use without a link
 * @args: the words
 * @words: all of them
 * @dialect: receives how to read frames
 * @config: receives the settings
 */
void attach_read_settings(const struct args *args, const struct attach_words *words,
			  struct dialect *dialect, struct telelink_config *config)
{
	const struct telelink_protocol *engine = words->request.protocol->engine;
	char why[TELELINK_SENTENCE_SIZE] = "";
	const char *nearest = "";

	*dialect = (struct dialect){ .protocol = words->request.protocol };
	for (const char *const *word = words->settings; *word; word += 2) {
		dialect_set(dialect, word[0], word[1]);
		if (!*nearest && !schema_setting(engine, word[0]))
			nearest = schema_suggest(engine, word[0], word[1]);
	}
	telelink_config_init(engine, config);
	if (!schema_assign(engine, config, words->settings, why))
		args_error(args, "%s%s", why, nearest);
}

/**
 * attach_print() - print the name of a new link, and any warnings about it
 * @id: the link
 * @result: added to JSON unless it is NULL
 *
 * Return: an enum status.
 */
int attach_print(uint32_t id, const char *result)
{
	struct tl_link *link;
	int error = tl_link_get(kernel(), id, &link);

	if (error)
		return kernel_failure(error);
	note_warnings(link->name, link_warnings(link));
	if (json_output) {
		json_object *object = json_add_object(NULL, NULL);

		if (result)
			json_add_text(object, "result", result);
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
	struct attach_words words;
	uint32_t id = 0;

	attach_begin(args, &words);
	while (*args->next)
		attach_take_word(args, &words);
	return port_attach(&words.request, &id) ?: attach_print(id, NULL);
}

const struct command attach_command = {
	.name = "attach",
	.usage = "PROTOCOL TTY [speed N] [format 8E1] [KEY VALUE]...",
	.summary = "make a link on a serial port",
	.details =
		"Loads the protocol's module, sets the port up, applies the settings and prints\n"
		"the link's name. If anything is refused, nothing stays attached. Without a role\n"
		"the link only listens. 'telelink help PROTOCOL' gives the default speed and\n"
		"format, and 'telelink help LINK' the settings. A profile, such as mbus, may stand\n"
		"for PROTOCOL, and brings its own default speed.\n"
		"\n"
		"For a terminal server, TTY is tcp://HOST:PORT or rfc2217://HOST:PORT. Such a link\n"
		"is made even if the server cannot be reached, and keeps trying.\n",
	.example = "telelink attach tc57 /dev/ttyS1 speed 2400 role primary stations 5,6",
	.run = attach,
};
