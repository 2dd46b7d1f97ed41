#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# telelink sim, and the files in configfs that it stands on.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

wires=/sys/kernel/config/telelink_sim/wires

shown() {
	telelink -j sim show street >"$scratch/json" && jq -c "$1" "$scratch/json"
}

carry() {
	local line

	echo "$1" >&3 && read -r -t 30 -u 4 line && echo "$line"
}

put() {
	echo "$2" >"$wires/street/$1"
}

# refused MESSAGE WORD...
refused() {
	expect_failure "sim ${*:2} is refused" 2 "telelink: $1*" telelink sim "${@:2}"
}

as_nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$@"
}

# Begin as on a machine that has just booted, whatever earlier tests left.
if [[ -d $wires ]]; then
	rmdir "$wires"/*/ 2>/dev/null
	require wait_for rmmod telelink_sim
fi
require umount /sys/kernel/config
expect_output "without the module there are no wires" "[]" telelink -j sim
expect_output "a new wire loads the module, mounts configfs and prints its ttys" \
	$'/dev/ttySIM0\n/dev/ttySIM1\n/dev/ttySIM2' telelink sim wire street ports 3 latency 1.5ms
exec 3<>/dev/ttySIM0 4<>/dev/ttySIM2
expect_output "the ttys are joined" hello carry hello

check "values are taken as people write them" \
	telelink sim set street echo "0, 2" cut 1 Duplex FULL cts-delay never seed 0x10 noise 010
expected='[{"ports":3,"duplex":"full","keyed":"off","cts-delay":"never","latency":"1500us",'
expected+='"noise":10,"seed":16,"echo":"0,2","cut":"1","stall":"off","hang":"off",'
expected+='"modem":"off","model":"ideal"},'
expected+='7,"/dev/ttySIM2"]'
expect_output "JSON gives settings, counters and ttys" "$expected" \
	shown '.[0] | [.settings, .counters.sent, .ttys[2]]'
expect_match "anybody may list the wires" \
	"street: simulated wire*/dev/ttySIM0, /dev/ttySIM1*duplex full*sent 7*" as_nobody telelink sim
expect_match "the module describes its settings" "*noise*bits flipped*0 to 1000000*" \
	telelink sim help

before=$(<"$wires/street/settings")
refused "noise takes 0 to 1000000, not '1000001'" set street keyed on noise 1000001
refused "latency takes 0 to 10s*" set street keyed on latency 16
refused "latency takes 0 to 10s*" set street latency 4295s
refused "cut takes on, off or ports of the wire*" set street keyed on cut 3
refused "keyed takes on or off*" set street keyed "on noise 5"
refused "a wire has no setting 'colour'" set street keyed on colour red
refused "echo needs a value" set street keyed on echo
refused "noise is given twice" set street noise 1 noise 2
refused "ports is fixed" set street ports 4
refused "ports takes 1 to 256" wire other ports 257
refused "duplex takes half or full" wire other ports 2 duplex some
refused "a wire's name has" wire "a b" ports 2
refused "a wire's name has" remove ../wires
expect_failure "only root changes a wire" 1 "*use sudo" as_nobody telelink sim set street cut on
expect_failure "a name is given once" 1 "*already" telelink sim wire street ports 2
expect_status "the module refuses a request whole" 1 put settings "keyed on noise -1"
printf -v padding '%5000s' ''
expect_status "the module refuses a request that was cut short" 1 put settings "keyed on$padding."
expect_output "no refusal changed a setting" "$before" cat "$wires/street/settings"
expect_output "no refusal left a wire" street ls "$wires"

check "the module takes its own settings back" put settings "${before//$'\n'/$'\r\n'}"
require put live 0
require put live 1
expect_output "ttys that are unplugged while open keep their numbers" \
	$'ttySIM1\nttySIM3\nttySIM4' cat "$wires/street/ttys"
exec 3>&- 4>&-

for name in a b c; do
	require telelink sim wire $name ports 256 >/dev/null
done
expect_failure "the ports of all wires are limited" 1 "*1024 ports*" telelink sim wire d ports 256
require rmdir "$wires"/[abc]

check "a wire is removed" telelink sim remove street
expect_output "with every tty" "/dev/ttySIM*" echo /dev/ttySIM*
expect_failure "a missing wire is named" 1 "*no wire 'street'*" telelink sim set street cut on
check "the module unloads" wait_for rmmod telelink_sim

tap_done
