#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Captures as the first release wrote them. Every later one must read them whole.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

export TZ=UTC

# reads PROTOCOL LINE...
reads() {
	expect_output "a stored $1 capture is read" "$(printf '%s\n' "${@:2}")" \
		telelink decode "$1" "tools/testing/unit/samples/version-1-$1.pcapng"
}

reads tc57 "04:31:11.563 tc57 tx request data address 258 fcb 1 data 00010207" \
	"    7/0                                            type reserved cause background" \
	"04:31:11.609 tc57 rx reply ack address 258" \
	"04:31:11.718 tc57 tx request request-class-2 address 258 fcb 0" \
	"04:31:11.734 tc57 rx reply no-data address 258"
reads dfs "04:31:11.977 dfs tx call address 0 device 1" "04:31:12.156 dfs rx acknowledge" \
	"04:31:12.161 dfs tx text data 410342" "04:31:12.161 dfs tx end length 3"
reads anots "04:31:12.550 anots tx request write-data code 7 address 5 data 3412 value 4660" \
	"04:31:12.626 anots rx reply status 00" \
	"04:31:12.878 anots tx request read-interrupts code 2 address 5" \
	"04:31:12.929 anots rx reply status 00 data 3412 value 4660"
reads gbs "04:31:13.139 gbs tx write address 5 end closed data 4143"
tap_done
