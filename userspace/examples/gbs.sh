#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# As a GBS master: write to a slave, and print what the slave then offers with a service request.
# Example: gbs.sh gbs0 5 010203
set -e
usage="usage: gbs.sh LINK SLAVE HEX"
link=${1:?$usage} slave=${2:?$usage} message=${3:?$usage}

# GBS has no tty, and so needs no ldattach: the link exists as soon as its pins are known.
telelink set "$link" role master stations "$slave"

# After status 1 it is safe to send again. After status 4 the slave may have acted.
telelink send "$link" to "$slave" hex "$message"
# The slave has the message now, so no failure may end the script with status 1.
telelink recv "$link" from "$slave" count 1 timeout 30s || exit 4
