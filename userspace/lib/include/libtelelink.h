/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libtelelink: find, configure and watch links. Documentation/library.rst is the manual.
 *
 * A function that returns int gives a negative errno on failure. Records are
 * allocated by the library alone and later releases append fields to them, so
 * never copy one or take its size. Strings are never NULL unless stated.
 */
#ifndef LIBTELELINK_H
#define LIBTELELINK_H

#include <linux/telelink.h>
#include <linux/telelink_netlink.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A connection to the kernel, for one thread at a time. */
struct tl;

/**
 * struct tl_item - a setting or a counter
 * @next: the next of its list, or NULL
 * @name: its name
 * @text: its value; NULL when the value is @number
 * @number: its value; microseconds for a duration
 * @type: enum telelink_type
 * @help: from tl_describe(): what it is for
 * @unit: from tl_describe(): what @number counts
 * @range: from tl_describe(): what is allowed, for people
 * @words: from tl_describe(): the words that it takes, closed by NULL
 * @min: from tl_describe(): the least number
 * @max: from tl_describe(): the greatest number
 * @age_ms: of a link's error counter that is not 0: how long ago it last rose
 */
struct tl_item {
	struct tl_item *next;
	const char *name;
	const char *text;
	uint64_t number;
	uint32_t type;
	const char *help;
	const char *unit;
	const char *range;
	const char **words;
	uint64_t min;
	uint64_t max;
	uint64_t age_ms;
};

/**
 * struct tl_link - a link at one moment
 * @next: the next of its list, or NULL
 * @id: its number, which outlasts a change of name
 * @name: its name
 * @protocol: such as "tc57"
 * @device: the path of its character device
 * @tty: the path of its tty; NULL when it has none
 * @tty_device: the st_rdev of @tty
 * @speed: bits a second, or 0
 * @format: such as "8E1", or ""
 * @conditions: enum telelink_condition
 * @max_payload: the longest message
 * @queued: messages that wait to be sent
 * @unread: messages that wait to be read
 * @settings: its settings
 * @counters: its counters
 * @lamps: its protocol's status bits
 * @lit: the names of those that are set, closed by NULL
 * @url: of a served port, such as "tcp://192.0.2.7:4001", whose tty is @tty; else NULL
 * @trouble: why that port is down, or what else is amiss with it; NULL if nothing is
 * @rx_chunk: how many received characters its port is taken to hold back; 0 without a tty
 * @parity: enum telelink_parity: how its port reports a parity error
 * @fetch: enum telelink_fetch
 * @error_age_ms: how long ago it last counted an error; UINT64_MAX if it has counted none
 */
struct tl_link {
	struct tl_link *next;
	uint32_t id;
	const char *name;
	const char *protocol;
	const char *device;
	const char *tty;
	uint32_t tty_device;
	uint32_t speed;
	const char *format;
	uint32_t conditions;
	uint32_t max_payload;
	uint32_t queued;
	uint32_t unread;
	struct tl_item *settings;
	struct tl_item *counters;
	uint32_t lamps;
	const char **lit;
	const char *url;
	const char *trouble;
	uint32_t rx_chunk;
	uint32_t parity;
	uint32_t fetch;
	uint64_t error_age_ms;
};

/**
 * struct tl_station - a station at one moment
 * @next: the one with the next higher address, or NULL
 * @address: its address
 * @state: enum telelink_state
 * @age_ms: how long @state has held
 * @queued: messages that wait to be sent
 * @unread: messages that wait to be read
 * @counters: its counters
 */
struct tl_station {
	struct tl_station *next;
	uint32_t address;
	uint32_t state;
	uint64_t age_ms;
	uint32_t queued;
	uint32_t unread;
	struct tl_item *counters;
};

/**
 * struct tl_description - what a link has; the values are the defaults
 * @settings: its settings
 * @counters: its counters
 * @station_counters: the counters of each of its stations
 */
struct tl_description {
	struct tl_item *settings;
	struct tl_item *counters;
	struct tl_item *station_counters;
};

/**
 * struct tl_event - a notification
 * @type: TELELINK_CMD_*_NTF; pass over those that you do not know
 * @id: the link's number
 * @name: the link's name
 * @time_ns: CLOCK_REALTIME
 * @address: the station that changed or lost messages
 * @state: its enum telelink_state
 * @conditions: the link's new enum telelink_condition
 * @sequence: of a frame: counts the link's captured frames
 * @direction: of a frame: enum telelink_direction
 * @length: of a frame: bytes in @data
 * @data: of a frame: its bytes
 * @fault: of a frame: the counter that it raised; NULL unless it is spoiled
 * @lamps: with @conditions: as in &struct tl_link
 * @lit: likewise
 * @lost: of a loss: how many unread messages the link's end took with it; else 0
 * @missed: of cycles: how many were left out since the link's last such event
 * @late: of cycles: how many began late since then
 * @lateness_us: of cycles: the longest delay among those
 * @cause: of cycles: enum telelink_cause
 */
struct tl_event {
	uint32_t type;
	uint32_t id;
	const char *name;
	uint64_t time_ns;
	uint32_t address;
	uint32_t state;
	uint32_t conditions;
	uint32_t sequence;
	uint32_t direction;
	uint32_t length;
	const uint8_t *data;
	const char *fault;
	uint32_t lamps;
	const char **lit;
	uint32_t lost;
	uint32_t missed;
	uint32_t late;
	uint32_t lateness_us;
	uint32_t cause;
};

/**
 * tl_open() - connect to the kernel; the modules need not be loaded yet
 * @tl: receives the connection, for tl_close()
 */
int tl_open(struct tl **tl);
void tl_close(struct tl *tl);

/**
 * tl_error() - why the last call on a connection failed, for people
 * @tl: the connection
 */
const char *tl_error(const struct tl *tl);

/**
 * tl_free() - free a record or a whole list, with all that it points to
 * @result: as the library returned it, or NULL
 */
void tl_free(void *result);

/**
 * tl_links() - list all links
 * @tl: the connection
 * @links: receives the list, for tl_free(); NULL when there is none
 */
int tl_links(struct tl *tl, struct tl_link **links);

/**
 * tl_find() - look a link up without opening its tty; -ENODEV when there is none
 * @tl: the connection
 * @name: its name, a path to its tty or its device, or the URL of its port
 * @link: receives the link, for tl_free()
 */
int tl_find(struct tl *tl, const char *name, struct tl_link **link);

/**
 * tl_link_get() - read a link afresh; -ENODEV when it has gone
 * @tl: the connection
 * @id: the link
 * @link: receives the link, for tl_free()
 */
int tl_link_get(struct tl *tl, uint32_t id, struct tl_link **link);

/**
 * tl_link_open() - open an endpoint for the calls of <linux/telelink.h>
 * @link: the link
 * @flags: 0, or O_NONBLOCK, or O_WRONLY for a program that receives nothing, or both
 *
 * Return: a descriptor that is closed on exec; -EBUSY if the link has all the endpoints
 * that it can have.
 */
int tl_link_open(const struct tl_link *link, int flags);

/**
 * tl_stations() - list the stations of a link
 * @tl: the connection
 * @id: the link
 * @stations: receives the list, for tl_free(); NULL when there is none
 */
int tl_stations(struct tl *tl, uint32_t id, struct tl_station **stations);

/**
 * tl_describe() - ask which settings and counters a link has
 * @tl: the connection
 * @id: the link
 * @description: receives the answer, for tl_free()
 */
int tl_describe(struct tl *tl, uint32_t id, struct tl_description **description);

/**
 * tl_item_find() - the item of that name in either case, or NULL
 * @items: a list
 * @name: the name
 */
const struct tl_item *tl_item_find(const struct tl_item *items, const char *name);

/**
 * tl_setting_is() - 1 if a link has a setting and it is that word, else 0
 * @link: the link
 * @name: the setting
 * @word: the value
 */
int tl_setting_is(const struct tl_link *link, const char *name, const char *word);

/**
 * tl_set() - change settings, all or none; -EINVAL or -ERANGE for a wrong one
 * @tl: the connection
 * @id: the link
 * @pairs: name, value, name, value and so on, as people write them, closed by NULL
 */
int tl_set(struct tl *tl, uint32_t id, const char *const *pairs);

/**
 * tl_reset() - restart a link's stations or clear its counters
 * @tl: the connection
 * @id: the link
 * @what: enum telelink_reset, or both of them
 */
int tl_reset(struct tl *tl, uint32_t id, uint32_t what);

#define TL_LISTEN_EVENTS	0x01
#define TL_LISTEN_FRAMES	0x02	/* needs CAP_NET_ADMIN */

/**
 * tl_listen() - subscribe to the notifications of all links
 * @tl: the connection, which stays good for other calls
 * @what: TL_LISTEN_*, added to those of earlier calls
 *
 * Return: a descriptor to poll for tl_event_next(). It belongs to @tl.
 */
int tl_listen(struct tl *tl, unsigned int what);

/**
 * tl_event_next() - take a notification without waiting
 * @tl: the connection
 * @event: receives it, for tl_free()
 *
 * Return: 0, -EAGAIN when none waits, or -ENOBUFS once after some were lost.
 */
int tl_event_next(struct tl *tl, struct tl_event **event);

/**
 * tl_parse_number() - read a decimal or 0x number; -EINVAL or -ERANGE
 * @text: the number
 * @number: receives it
 */
int tl_parse_number(const char *text, uint64_t *number);

/**
 * tl_parse_duration() - read 0, or a number with us, ms, s, min or h; -EINVAL or -ERANGE
 * @text: such as "500ms" or "1.5s"
 * @us: receives the microseconds
 */
int tl_parse_duration(const char *text, uint64_t *us);

#define TL_DURATION_SIZE	24

/**
 * tl_format_duration() - write a duration so that tl_parse_duration() reads it back
 * @us: microseconds
 * @text: room for %TL_DURATION_SIZE characters; also the return value
 */
char *tl_format_duration(uint64_t us, char *text);

/**
 * tl_format_hex() - write bytes as lower-case hex
 * @text: room for twice @length characters and the NUL; also the return value
 * @bytes: the bytes
 * @length: their number
 */
char *tl_format_hex(char *text, const uint8_t *bytes, size_t length);

/**
 * tl_parse_hex() - read bytes such as "0a0bff", "0A:0B:FF" or "0x0a, 0x0b, 0xff"
 * @text: the bytes
 * @data: receives them; NULL to count them only
 * @size: room in @data
 *
 * Return: their number, -EINVAL, or -EMSGSIZE when there are more than @size.
 */
int tl_parse_hex(const char *text, uint8_t *data, size_t size);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_H */
