// SPDX-License-Identifier: GPL-2.0
/* The schemes of served ports, and the checks on their URLs. */
#include <string.h>

#include "common/host_port.h"
#include "served.h"

#define NEEDS_GENSIO \
	"install the package telelink-network, or install libgensio-dev and build telelink again"

static const char *check_host_port(const char *address)
{
	struct host_port place;

	return host_port_parse(address, &place);
}

static const char *check_sound_card(const char *address)
{
	return *address ? NULL : "the ALSA device is missing, such as plughw:1";
}

static const struct scheme schemes[] = {
	{ "tcp", "network", NEEDS_GENSIO, TELELINK_SERVED_HIDES_PARITY, check_host_port },
	{ "rfc2217", "network", NEEDS_GENSIO, TELELINK_SERVED_MODEM_LINES, check_host_port },
	{ "v23", "v23", NEEDS_AUDIO, TELELINK_SERVED_FLAGS_PARITY, check_sound_card },
};

#define SCHEME_COUNT	(sizeof(schemes) / sizeof(*schemes))

/**
 * is_url() - whether what stands in a tty's place is meant as a URL
 * @path: that text
 */
bool is_url(const char *path)
{
	return *path != '/' && strstr(path, "://");
}

static const char *check_letters(const char *url)
{
	if (strlen(url) >= TELELINK_URL_SIZE)
		return "a URL has at most 255 characters";
	for (; *url; url++)
		if (*url <= ' ' || *url > '~')
			return "a URL has no spaces, and only ASCII characters";
	return NULL;
}

/**
 * url_scheme() - check a URL, without asking the network
 * @url: a text that is_url()
 * @fault: receives what is wrong; of URL_FAULT_SIZE bytes
 *
 * Return: its scheme, or NULL if it is wrong.
 */
const struct scheme *url_scheme(const char *url, char *fault)
{
	const char *address = strstr(url, "://") + strlen("://");
	size_t length = address - strlen("://") - url;
	const char *names[SCHEME_COUNT + 1] = {}, *wrong;
	char choices[URL_FAULT_SIZE / 2];

	for (size_t i = 0; i < SCHEME_COUNT; i++) {
		names[i] = schemes[i].name;
		if (strlen(names[i]) != length || strncasecmp(url, names[i], length) != 0)
			continue;
		wrong = check_letters(url) ?: schemes[i].check(address);
		snprintf(fault, URL_FAULT_SIZE, "%s", wrong ?: "");
		return wrong ? NULL : &schemes[i];
	}
	join_choices(names, choices, sizeof(choices));
	snprintf(fault, URL_FAULT_SIZE, "the scheme must be %s", choices);
	return NULL;
}

/**
 * port_name() - what the user calls a link's port: its URL, its tty, or NULL for none
 * @link: the link
 */
const char *port_name(const struct tl_link *link)
{
	return link->url ?: link->tty;
}
