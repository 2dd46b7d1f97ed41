#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The tool's reading of captured GBS messages, and of its words for GBS.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

decode() {
	printf '%b' "$1" | telelink decode gbs
}

expect_output "each kind has its name" \
	"select address 5
write address 5 end count data 4143
read address 255 end timeout data 00
exec-all end count data 4143" \
	decode '00 05 00 0000\r\n01 05 01 0002 4143\r\n\r\n02 FF 04 0001 00\r\n04 00 01 0002 4143'
expect_match "a record that is cut short is spoiled" "spoiled bad-record*" decode '01 05 01 0002 41'
expect_match "so is one of no known kind" "spoiled bad-record*" decode '05 05 01 0000'
expect_match "and one of no known end" "spoiled bad-record*" decode '01 05 06 0000'
expect_failure "length has a limit" 2 "*length takes a number from 1 to 4096*" \
	telelink request gbs0 to 5 length 4097
expect_failure "an end character is a number" 2 "*as in 0x0d*" telelink request gbs0 end-char 0d
expect_failure "pins must be given" 2 "*'bus PINS' must follow*" telelink gpio add gbs0
expect_failure "a name stays in its folder" 2 "*a link's name has*" telelink gpio remove ../x
expect_failure "a cable has units" 2 "*'units N' must follow*" telelink sim cable lab ports 2

tap_done
