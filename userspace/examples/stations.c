// SPDX-License-Identifier: GPL-2.0
/*
 * With libtelelink: print the state of a link's stations, then each change until the
 * link goes.
 *
 *	cc stations.c $(pkg-config --cflags --libs libtelelink) -o ./stations
 *
 *	./stations /dev/ttyS1
 */
#include <errno.h>
#include <libtelelink.h>
#include <poll.h>
#include <stdio.h>

static void print_state(uint32_t address, uint32_t state)
{
	printf("%u %s\n", address, state == TELELINK_STATE_DOWN ? "down" : "up");
	fflush(stdout);
}

static int print_stations(struct tl *tl, uint32_t id)
{
	struct tl_station *stations;
	int error = tl_stations(tl, id, &stations);

	for (const struct tl_station *station = stations; station; station = station->next)
		print_state(station->address, station->state);
	tl_free(stations);
	return error;
}

static int follow(struct tl *tl, uint32_t id)
{
	/* Subscribe first, or a change right after the list would be missed. */
	struct pollfd events = { .fd = tl_listen(tl, TL_LISTEN_EVENTS), .events = POLLIN };
	int error = events.fd < 0 ? events.fd : print_stations(tl, id);
	uint32_t type = 0;

	while (!error && type != TELELINK_CMD_LINK_DEL_NTF) {
		struct tl_event *event;

		error = tl_event_next(tl, &event);
		if (error == -EAGAIN) {
			poll(&events, 1, -1);
			error = 0;
		} else if (error == -ENOBUFS) {		/* some were lost */
			error = print_stations(tl, id);
		} else if (!error) {
			type = event->id == id ? event->type : 0;
			if (type == TELELINK_CMD_STATION_NTF)
				print_state(event->address, event->state);
			tl_free(event);
		}
	}
	return error;
}

int main(int argc, char **argv)
{
	struct tl_link *link;
	struct tl *tl;
	int error;

	if (argc != 2) {
		fputs("Usage: stations LINK\n", stderr);
		return 2;
	}
	if (tl_open(&tl)) {
		fputs("stations: cannot open netlink\n", stderr);
		return 1;
	}
	error = tl_find(tl, argv[1], &link) ?: follow(tl, link->id);
	if (error)
		fprintf(stderr, "stations: %s\n", tl_error(tl));
	tl_free(link);
	tl_close(tl);
	return error != 0;
}
