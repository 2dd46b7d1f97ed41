#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# With the tool: send a text to a station, and print its next message.

if [ $# != 3 ]; then
	echo "Usage: exchange.sh LINK ADDRESS TEXT" >&2
	exit 2
fi

printf %s "$3" | telelink send "$1" to "$2" file -
case $? in
0) exec telelink recv "$1" from "$2" count 1 timeout 30s ;;
4) echo "perhaps delivered: do not simply send it again" >&2 ;;
*) echo "not delivered" >&2 ;;
esac
exit 1
