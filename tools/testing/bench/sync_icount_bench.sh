#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What a bit costs syncgpio, and how late its interrupts may be. In this guest a nanosecond is
# one instruction, so the time that a fixed loop loses is a count of instructions.
set -euo pipefail

# open SPEED CLOCKS
open() {
	local name=a tty

	for tty in $(telelink sim sync bench speed "$1" clocks "$2"); do
		telelink attach dfs "$tty" name $name speed "$1" role station stations 1 \
			backchannel lines back-pins dtr-dsr preamble 10ms >/dev/null
		name=b
	done
}

loop_ns() {
	local start=${EPOCHREALTIME/./}

	awk 'BEGIN { while (i++ < 3000000); }'
	echo $(((${EPOCHREALTIME/./} - start) * 1000))
}

slips() {
	cat /sys/bus/platform/devices/syncgpio*/?x_slips
}

# bears MICROSECONDS
bears() {
	local before

	before=$(slips)
	telelink sim set bench stall on stall-after 20 stall-time "$1us"
	telelink send a hex 5555 &>/dev/null || return
	sleep 0.5
	[[ $(slips) == "$before" ]]
}

loop_ns >/dev/null
alone=$(loop_ns)
for clocks in modem own none; do
	open 4800 $clocks
	head -c 100000 /dev/urandom | telelink send a file - &>/dev/null &
	sleep 0.5
	busy=$(loop_ns)
	telelink sim remove bench
	wait
	echo "sync, clocks $clocks: $(((busy - alone) * 1000000000 / busy / 4800 / 2))" \
		"instructions a bit and port, with n_dfs and the simulated modem"
done

for speed in 600 1200 2400 4800; do
	open $speed modem
	good=0 bad=$((1000000 / speed))
	while ((bad - good > 1)); do
		delay=$(((good + bad) / 2))
		if bears $delay; then good=$delay; else bad=$delay; fi
	done
	telelink sim remove bench
	echo "sync, $speed bit/s: bears a delay of $good us; ratio to a bit 0.$((good * speed / 10000))"
done
