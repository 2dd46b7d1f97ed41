#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The tool's help, and the mistakes that it must catch before it asks the kernel.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

# wrong GLOB WORD...
wrong() {
	expect_failure "refuses: ${*:2}" 2 "telelink: $1" telelink "${@:2}"
}

to_full_disk() {
	"$@" >/dev/full
}

expect_match "--version" "telelink [0-9]*.*" telelink --version
expect_match "--help" "Usage: *Exit status: *" telelink --help
for command in $(telelink help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
	expect_match "help $command has an example" \
		"Usage: telelink $command*Example:*telelink*$command*" telelink help "$command"
done
expect_match "--help among a command's words" "Usage: telelink send *" telelink send x to --help
expect_match "help on a protocol" "*8E1*class N*profile*mbus*" telelink help tc57
expect_match "help on a profile" "mbus: *speed 2400*reply-timeout*default auto*" telelink help mbus
expect_output "a profile stands for its protocol" "request REQ_UD2 address 5 fcb 1" \
	telelink decode mbus <(echo 10 7B 05 80 16)
expect_failure "output that is lost is a failure" 1 "*No space*" to_full_disk telelink help

wrong "*no command 'sho'*" sho
wrong "*no command 'atach'*did you mean 'attach'?" atach
wrong "*did you mean '--json'?" --jsno
wrong "*no protocol 'iec110'*did you mean 'iec101'?*" attach iec110 /dev/null
wrong "*did you mean 'mbus'?" help m-bus
wrong "*does not take 'tiemout'*did you mean 'timeout'?*" recv x tiemout 1s
wrong "*did you mean 'speeds'?*" scan x speed
wrong "*no option '-x'*" -x
wrong "*no command, protocol or link*" help nothing
wrong "*does not take 'b'*" show a b
wrong "*no protocol 'x25'*tc57*" attach x25 /dev/null
wrong "TTY is missing*" attach tc57
wrong "speed takes a number from 50 to 12000000, not '0'*" attach tc57 /dev/null speed 0
wrong "format takes*8E1*" attach tc57 /dev/null format 9E1
wrong "role needs a value*" attach tc57 /dev/null role
wrong "LINK is missing*" detach
wrong "NUMBER is missing*" dial tc57 /dev/null
wrong "NUMBER takes 1 to 40 digits*write + as the prefix*" dial tc57 /dev/null +49211
wrong "from takes 1 to 40 digits, not '0:1'*" dial tc57 /dev/null 1 from 0:1
wrong "role must be*" dial tc57 /dev/null 1 Retries 3 gap 1.5s role boss
wrong "gap must be*" answer tc57 /dev/null gap 5
wrong "dropout takes a duration*" answer tc57 /dev/null dropout 5
wrong "KEY VALUE is missing*" set x
wrong "*does not take 'counters'*" reset x stations counters
wrong "the payload is missing*" send x to 5
wrong "ADDR takes a number from 0 to 65535*" send x to 65536 hex 01
wrong "to is given twice*" send x to 5 to 6 hex 01
wrong "hex takes two digits a byte*'123'*" send x hex 123
wrong "*does not take '3'*" send x hex 01 02 3
wrong "*not both*" send x hex 01 file f
wrong "cyclic takes a duration with a unit*" send x cyclic hex 01
wrong "give cyclic or timeout, not both*" send x timeout 1s cyclic 2s hex 01
wrong "only send takes cyclic*" request x cyclic 2s hex 01
wrong "class takes a number from 1 to 2*" request x class 3
wrong "timeout takes a duration with a unit*" recv x timeout 5
wrong "count takes a number from 1 *" recv x count 0
wrong "FILE is missing*" capture x
wrong "profile takes tls, * or iec103, not 'x'*" decode tc57 profile x
wrong "address-size takes 0, 1 or 2*" decode tc57 address-size 3
wrong "ADDR is missing*" ping x
wrong "count takes a number from 1 *" ping x 5 count 0
wrong "the range takes rising addresses*'9-3'*" scan x 9-3
wrong "the range takes*" scan x 1-65536
wrong "listen takes at least 100ms*" doctor x listen 0
wrong "interval takes at least 100ms*" top interval 1ms

expect_failure "a missing link" 1 "*no link named 'no-such'*" telelink send no-such hex 01
expect_failure "a path without a link" 1 "*/dev/null carries no link*" telelink show /dev/null
expect_failure "a path that is no tty" 1 "*is not a tty*" telelink show "$scratch"
expect_failure "control characters stay text" 2 '*a\\x1b\[2J\\xc2\\x9bb*' \
	telelink $'a\e[2J\xc2\x9bb'

tap_done
