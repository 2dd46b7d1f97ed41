#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# As DFS station 1: send a job to sink 2 of another station, and store the file that comes back.
# Example: dfs.sh /dev/ttyS1 2 payroll.job payroll.out
set -e
usage="usage: dfs.sh TTY STATION JOB OUTPUT"
tty=${1:?$usage} station=${2:?$usage} job=${3:?$usage} output=${4:?$usage}

# The link outlasts the script, so only the first run attaches it.
telelink show "$tty" >/dev/null 2>&1 || ldattach -s 2400 -8 -n -1 8 "$tty"
telelink set "$tty" role station stations 1

# Status 0 means that the text has left. A DFS 320 confirms nothing.
telelink send "$tty" to "$station" device 2 file "$job"
# Only a whole transfer replaces the file. Status 1 would say that the job is safe to send again.
telelink recv "$tty" timeout 10min file "$output" || exit 4
