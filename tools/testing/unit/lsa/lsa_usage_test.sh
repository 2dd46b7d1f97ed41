#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# telelink-lsa names what is wrong with its words before it looks for a link.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

# refuses CAUSE WORD...
refuses() {
	expect_failure "$1" 2 "*$1*" telelink-lsa "${@:2}"
}

expect_match "the help lists the commands" "*run*simulate*watch*program*read*write*" telelink-lsa
expect_match "a command has its own" "Usage: telelink-lsa write LINK*" telelink-lsa write --help

refuses "no command 'walk'" walk
refuses "LINK is missing" program
refuses "program is 33, not 0 to 32" program north 33
refuses "program must be a whole number, not 'x'" program north x
refuses "'4' is one word too many" program north 3 4
refuses "off is given twice" program north 3 off off
refuses "for takes a duration" program north 3 for 10
refuses "timeout takes a duration" program north 3 timeout
refuses "'feedback' cannot be read" read north feedback
refuses "block is missing" read north parameters 3
refuses "'fixed-intergreens' cannot be written" write north fixed-intergreens 1 2:5
refuses "the gaps are missing" write north gaps 1
refuses "gap 2 must be a duration" write north gaps 1 2s 25
refuses "gap 1 is 2550ms, not a multiple of 100ms" write north gaps 1 2.55s
refuses "gap 1 is 25600ms, not 0 to 25500ms" write north gaps 1 25.6s
refuses "parameter 2 is 256, not 0 to 255" write north parameters 1 1 0xff 256
refuses "parameters has 51 items" write north parameters 1 1 {1..51}
refuses "intergreen 1 seconds must be a whole number" write north intergreens 1 2
refuses "intergreen 2 group is 45" write north intergreens 1 2:5s 45:5
refuses "needs a terminal" watch

tap_done
