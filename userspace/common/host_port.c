// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the HOST:PORT of a network port's URL, for the tool and for the server alike. */
#include <arpa/inet.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "host_port.h"

#define DIGITS		"0123456789"
#define NAME_LETTERS	DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-._"

static bool has_only(const char *text, const char *letters)
{
	return !text[strspn(text, letters)];
}

static const char *check_host(const char *host, bool bracketed)
{
	struct in6_addr address;

	if (!*host)
		return "the host is missing";
	if (bracketed && strchr(host, '%'))
		return "an IPv6 address with a zone is not supported";
	if (bracketed)
		return inet_pton(AF_INET6, host, &address) ? NULL :
		       "what stands in brackets must be an IPv6 address";
	if (strchr(host, ':'))
		return "an IPv6 address must stand in brackets, as in [2001:db8::7]:4001";
	if (!has_only(host, NAME_LETTERS))
		return "a host's name has only letters, digits, dots, hyphens and underscores";
	/* The resolver would read 192.168.010.7 as octal, and reach another machine. */
	if (has_only(host, DIGITS ".") && !inet_pton(AF_INET, host, &address))
		return "an IPv4 address is four numbers from 0 to 255, without leading zeros";
	return NULL;
}

/**
 * host_port_parse() - read what follows the scheme
 * @text: such as "192.0.2.7:4001", "moxa.example:4001" or "[2001:db8::7]:4001"
 * @place: receives it
 *
 * Return: NULL, or what is wrong.
 */
const char *host_port_parse(const char *text, struct host_port *place)
{
	bool bracketed = *text == '[';
	const char *host = text + bracketed;
	const char *end = bracketed ? strchr(host, ']') : strrchr(host, ':');
	const char *port, *fault;
	unsigned long number;

	if (bracketed && !end)
		return "the closing bracket is missing";
	if (!end || end[bracketed] != ':' || !end[bracketed + 1])
		return "the port is missing; write HOST:PORT";
	if ((size_t)(end - host) >= sizeof(place->host))
		return "the host's name is too long";
	memcpy(place->host, host, end - host);
	place->host[end - host] = '\0';
	fault = check_host(place->host, bracketed);
	if (fault)
		return fault;

	/* A link is found by its URL, so a port has one spelling. */
	port = end + bracketed + 1;
	number = strtoul(port, NULL, 10);
	if (!has_only(port, DIGITS) || *port == '0' || number > UINT16_MAX)
		return "the port must be 1 to 65535, with no leading zero and nothing after it";
	place->port = number;
	return NULL;
}
