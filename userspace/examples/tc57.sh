#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# As a TC57 primary: give a station a message, and print the station's next one.
# Example: tc57.sh /dev/ttyS1 5 0001
set -e
usage="usage: tc57.sh TTY STATION HEX"
tty=${1:?$usage} station=${2:?$usage} message=${3:?$usage}

# The link outlasts the script, so only the first run attaches it.
telelink show "$tty" >/dev/null 2>&1 || ldattach -s 9600 -8 -e -1 10 "$tty"
telelink set "$tty" role primary stations "$station"

# After status 1 it is safe to send again. After status 4 the station may have acted.
telelink send "$tty" to "$station" hex "$message"
# The station has the message now, so no failure may end the script with status 1.
telelink recv "$tty" from "$station" count 1 timeout 30s || exit 4
