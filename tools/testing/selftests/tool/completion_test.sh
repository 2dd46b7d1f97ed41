#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The installed completion for bash, with a live link.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"
# shellcheck source=userspace/system/telelink.bash
. /usr/share/bash-completion/completions/telelink

press_tab() {
	COMP_LINE="telelink $1"
	COMP_POINT=${#COMP_LINE}
	_telelink telelink
	echo "${COMPREPLY[*]}"
}

# offers LINE WORDS
offers() {
	expect_output "'$1' offers '$2'" "$2" press_tab "$1"
}

require telelink attach tc57 /dev/ttyS1 name north role secondary stations 5,6 >/dev/null
require telelink sim wire street ports 2 >/dev/null

expect_match "bash knows it" "complete -o default -F _telelink telelink" complete -p telelink
offers "-j show" "show showconf"
offers "--v" "--version"
offers "show n" "north"
offers "detach /dev/ttyS" "/dev/ttyS1"
offers "help no" "north"
offers "set north re" "reply-timeout retries"
offers "set /dev/ttyS1 retries 1 re" "reply-timeout"
offers "set north echo on role " "monitor primary secondary balanced"
offers "set north name role e" "echo"
offers "set nowhere " ""
offers "attach t" "tc57 tls"
offers "attach " "tc57 tls krefeld iec101 iec103 mbus knx dfs anots"
offers "decode g" "gbs"
offers "attach tc57 " ""
offers "attach tc57 /dev/ttyS3 speed 2400 profile k" "krefeld knx"
offers "send north to " "5 6"
offers "send north hex 01:02 class 1 no" "noreply"
offers "send north cyclic " ""
offers "recv north from 5 " "device count timeout values file meter-keys time-zone"
offers "reset north " "stations counters to"
offers "decode tc57 a.txt address-size " "0 1 2"
offers "apply --check --t" "--tty"
offers "sim s" "sync set show"
offers "sim remove s" "street"

require telelink sim remove street
require telelink detach north
tap_done
