#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# telelink decode tells Krefeld telegrams in words and as JSON.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

# frame PAYLOAD: in a frame without reply to station 5.
frame() {
	local body=4405$1 sum=0 i

	for ((i = 0; i < ${#body}; i += 2)); do
		((sum += 16#${body:i:2}))
	done
	printf '68%02x%02x68%s%02x16\n' $((i / 2)) $((i / 2)) "$body" $((sum % 256))
}

decode() {
	frame "$1" | telelink decode tc57 profile krefeld "${@:2}"
}

# tells NAME PAYLOAD WORDS
tells() {
	expect_match "$1" "* address 5 data $2 $3" decode "$2"
}

# selects NAME PAYLOAD FILTER JSON
selects() {
	expect_output "$1" "$4" jq -c "$3" <(decode "$2" -j)
}

unused=$(printf '00%.0s' {1..20})
feedback=0000050a03180c1aa3${unused}14a3${unused}0000

tells "a command" 00000501038103 "telegram command lsa 5 program 3 sync 129 on green-wave"
tells "off is said" 01000501000000 "telegram command af2 1 lsa 5 program 0 off"
tells "the reset" 00000564 "telegram reset lsa 5"
tells "intergreen times" 000005030102020504060000 \
	"telegram set-intergreens lsa 5 group 1 intergreens 2:5s,4:6s"
tells "parameters" 0000050e0301020a000000 \
	"telegram parameters lsa 5 program 3 block 1 parameters 10,0"
tells "gaps" 0000050f020219ff "telegram gaps lsa 5 detector 2 gaps 2500ms,25500ms"
tells "feedback" "$feedback" "telegram feedback lsa 5 program 3 main-green on wave-second 12 \
detectors 1:1000ms:car,2:300ms:lorry:fault signals 1:green,2:red,3:red-yellow,4:flashing-yellow"
tells "a log entry" 0000050b071d075b0805022a09030400000000000000000000 "telegram log lsa 5 \
entry 7 day 29 month 7 year 91 hour 8 minute 5 program 2 cycle-second 42 code intergreen-fault \
parameters 1:3,2:4"
tells "a wrong telegram keeps its bytes" 00000501210001 "error command: program is 33, not 0 to 32"

selects "JSON of a command" 00000501030001 '[.telegram, .lsa, .program, .sync, .on, .green_wave]' \
	'["command",5,3,0,true,false]'
selects "JSON of feedback" "$feedback" \
	'[.detectors[1], .signals[3, 43], (.detectors, .signals | length)]' \
	'[{"occupancy":300,"vehicle":"lorry","fault":true},"flashing-yellow","dark",22,44]'
selects "JSON of a wrong telegram" 0000050f01 '[.data, .error, .telegram]' \
	'["0000050f01","gaps: gaps is missing: the telegram ends after 5 bytes",null]'
expect_match "other profiles keep to bytes" "* data 00000564" \
	telelink decode tc57 <(frame 00000564)

tap_done
