#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The demo, which checks each of its own outcomes.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

expect_match "the demo runs to its end" "*Every outcome was as expected*" "$TELELINK_SRC/tools/demo"

# ldattach stays after a detach, and would keep the ports open under the next tests.
for fd in /proc/[0-9]*/fd/*; do
	if [[ $(readlink "$fd") == /dev/ttyS[12I]* ]]; then
		IFS=/ read -r _ _ pid _ <<<"$fd"
		require kill "$pid"
		require wait_for test ! -e "$fd"
	fi
done

tap_done
