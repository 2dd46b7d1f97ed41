#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# As an ANOTS central station: read an input card, and write its word to an output card.
# Example: anots.sh /dev/ttyS1 5 6
set -e
usage="usage: anots.sh TTY INPUT-SLOT OUTPUT-SLOT"
tty=${1:?$usage} input=${2:?$usage} output=${3:?$usage}

# The link outlasts the script, so only the first run attaches it.
telelink show "$tty" >/dev/null 2>&1 || ldattach -s 1200 -8 -e -2 12 "$tty"
telelink set "$tty" role central reply-timeout 5s

# The answer "5 00cdab" is the slot, then the status, the low byte and the high byte.
answer=$(telelink request "$tty" to "$input" function 3)
bytes=${answer#* }
word=${bytes#??}
echo "read 0x${word#??}${word%??} from slot $input, status ${bytes%????}"

answer=$(telelink request "$tty" to "$output" function 7 hex "$word")
echo "wrote it to slot $output, status ${answer#* }"
