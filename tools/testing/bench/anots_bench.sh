#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# ANOTS-1 reads a second between the two examples on a simulated wire at 1200 Bd, beside
# the 25 that the wire can carry.
set -euo pipefail

READINGS=256

mapfile -t ttys < <(telelink sim wire anots-bench ports 2)
trap 'telelink sim remove anots-bench' EXIT
telelink attach anots "${ttys[0]}" role central >/dev/null
telelink attach anots "${ttys[1]}" role crate >/dev/null
"$BUILD/examples/anots-crate" "${ttys[1]}" </dev/null 2>/dev/null &
crate=$!
trap 'kill $crate; telelink sim remove anots-bench' EXIT
telelink ping "${ttys[0]}" 0 count 3 interval 0 >/dev/null

# The times are the kernel's, so that starting the logger does not count.
measure() {
	local slots=$1 settle=$2 file

	file=$(mktemp)
	telelink set "${ttys[0]}" settle "$settle"
	telelink-anots-log "${ttys[0]}" "0-$((slots - 1))" every 0 \
		count $((READINGS / slots)) >"$file"
	awk -F '[T:Z,]' -v slots="$slots" -v settle="$settle" '
		NR == 1 { next }
		{ time = $2 * 3600 + $3 * 60 + $4 }
		NR == 2 { first = time; next }
		$7 == "confirmed" { good++ }
		END {
			rate = good / ((time - first + 86400) % 86400)
			printf "anots, %d queued, settle %s: ", slots, settle
			printf "%.1f reads a second, wire 25; ratio %.2f\n", rate, rate / 25
		}' "$file"
	rm "$file"
}

measure 32 auto
measure 1 auto
measure 1 0
