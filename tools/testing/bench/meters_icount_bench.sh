#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# One round of the gateway through 250 meters by their numbers at 2400 Bd, beside the time that its
# frames need: their characters, and the 11 bits of silence that M-Bus demands before each.
set -euo pipefail

METERS=250
SPEED=2400

cd "$(mktemp -d)"
mapfile -t ttys < <(telelink sim wire meters-bench ports 2)
trap 'jobs -p | xargs -r kill; telelink sim remove meters-bench' EXIT
telelink attach mbus "${ttys[0]}" speed $SPEED name heat role primary >/dev/null
telelink attach mbus "${ttys[1]}" speed $SPEED name cellar role secondary >/dev/null

echo link,station,name >points.csv
for meter in $(seq $METERS); do
	echo "heat,$((10000000 + meter)),flat-$meter" >>points.csv
	printf '%s\n' "[station $meter]" "id = $((10000000 + meter))" "volume = $meter" \
		"energy = 37351000" "flow-temperature = 71.5" "return-temperature = 46.16"
done >meters.conf
telelink simulate cellar meters.conf >/dev/null &
until telelink read heat to $METERS &>/dev/null; do sleep 1; done

printf '%s\n' "spool = $PWD/spool" "points = $PWD/points.csv" "trust-clock = on" "[link heat]" \
	>gateway.conf

# measure NAME COUNT: a start of the gateway makes one round, which ends with so many values in all.
measure() {
	telelink reset heat counters
	telelink-gateway gateway.conf &
	until [[ $(telelink history heat '*/volume' 2>/dev/null | wc -l) == "$2" ]]; do sleep 20; done

	# From the first meter's answer to the last one's, so starting the gateway does not count.
	/usr/bin/python3 - "$(telelink -j show heat)" \
		"$(telelink -j history heat '*/volume' | sed -n "$(($2 - METERS + 1))p;\$p")" <<-EOF
			import json, sys
			counters = json.loads(sys.argv[1])[0]["counters"]
			first, last = (json.loads(line)["time"] for line in sys.argv[2].splitlines())
			took = (last - first) * $METERS / ($METERS - 1)
			wire = 11 / $SPEED * sum(counters[way + kind] for way in ("tx-", "rx-")
			                         for kind in ("bytes", "frames"))
			print(f"meters: $1 of $METERS in {took:.1f} s, wire {wire:.1f} s; ratio {wire / took:.2f}")
		EOF
	kill $!
	wait $!
}

measure "the very first round" $METERS
measure "a round" $((2 * METERS))
