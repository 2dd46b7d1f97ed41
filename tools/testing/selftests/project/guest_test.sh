#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's null-modem cable, which other tests and the demo rely on, and its ending.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

# carry FROM TO TEXT: sends a line and prints the first that arrives.
carry() {
	local line

	echo "$3" >&"$1"
	read -r -t 30 -u "$2" line && echo "$line"
}

for tty in /dev/ttyS1 /dev/ttyS2; do
	require stty -F "$tty" raw -echo clocal 115200
done
exec 3<>/dev/ttyS1 4<>/dev/ttyS2

# The cable may still hold bytes of an earlier test.
expect_match "ttyS1 reaches ttyS2" "*there" carry 3 4 there
expect_match "ttyS2 reaches ttyS1" "*back" carry 4 3 back

require null-modem cut
echo lost >&3
echo lost >&4
# stty waits until the bytes have left.
require stty clocal <&3
require stty clocal <&4
require null-modem mend
expect_output "a cut loses what ttyS1 sends" again carry 3 4 again
expect_output "a cut loses what ttyS2 sends" again carry 4 3 again

# If the guest did not end what escapes the runner, the run would never end.
setsid sleep infinity 3>&- 4>&- &

tap_done
