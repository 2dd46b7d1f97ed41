# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# TAP for shell tests, in the guest and on the host:
#
#	. "$TELELINK_SRC/tools/testing/tap/tap.sh"
#	expect_output "echo repeats its words" "a b" echo a b
#	expect_failure "cat names a missing file" 1 "*nowhere*" cat /nowhere
#	check "the link appears" wait_for test -e /dev/telelink/tc57-ttyS1
#	tap_done
#
# Commands may be functions, and run in the calling shell. Their standard output and
# error stay in $stdout and $stderr. $scratch is a folder that goes when the test ends.

tap_count=0
tap_failures=0
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# ok NAME
ok() {
	echo "ok $((++tap_count)) $1"
}

# not_ok NAME [EXPLANATION]...
not_ok() {
	echo "not ok $((++tap_count)) $1"
	((++tap_failures))
	shift
	(($# == 0)) || printf '#   %s\n' "${@//$'\n'/$'\n#   '}"
}

# skip NAME REASON
skip() {
	ok "$1 # SKIP $2"
}

# skip_all REASON: instead of any test.
skip_all() {
	echo "1..0 # SKIP $1"
	exit 0
}

# run COMMAND...: sets $status, $stdout and $stderr. Files, unlike pipes, need no
# further process, and a daemon that keeps them open holds nothing up.
run() {
	tap_command=$*
	status=0
	"$@" >"$scratch/.stdout" 2>"$scratch/.stderr" || status=$?
	stdout=$(<"$scratch/.stdout")
	stderr=$(<"$scratch/.stderr")
}

tap_mismatch() {
	not_ok "$1" "command:  $tap_command" "expected: $2" "status:   $status" \
		"stdout:   $stdout" "stderr:   $stderr"
}

# require COMMAND...: a step of preparation, without which the test cannot go on.
require() {
	"$@" && return
	echo "Bail out! Failed: $*"
	exit 1
}

# expect_status NAME STATUS COMMAND...
expect_status() {
	run "${@:3}"
	if ((status == $2)); then ok "$1"; else tap_mismatch "$1" "status $2"; fi
}

# check NAME COMMAND...: it succeeds.
check() {
	expect_status "$1" 0 "${@:2}"
}

# expect_output NAME TEXT COMMAND...: it succeeds and prints exactly TEXT.
expect_output() {
	run "${@:3}"
	if [[ $status == 0 && $stdout == "$2" ]]; then ok "$1"; else tap_mismatch "$1" "$2"; fi
}

# expect_match NAME GLOB COMMAND...: it succeeds and its output matches GLOB.
expect_match() {
	run "${@:3}"
	# shellcheck disable=SC2053 # a pattern
	if [[ $status == 0 && $stdout == $2 ]]; then ok "$1"; else tap_mismatch "$1" "$2"; fi
}

# expect_failure NAME STATUS GLOB COMMAND...: its standard error matches GLOB.
expect_failure() {
	run "${@:4}"
	# shellcheck disable=SC2053 # a pattern
	if [[ $status == "$2" && $stderr == $3 ]]; then
		ok "$1"
	else
		tap_mismatch "$1" "status $2 and $3"
	fi
}

# wait_for COMMAND...: repeats it until it succeeds, for $WAIT_LIMIT seconds at most.
wait_for() {
	local deadline=$((SECONDS + ${WAIT_LIMIT:-30}))

	until "$@"; do
		if ((SECONDS >= deadline)); then
			echo "gave up waiting for: $*" >&2
			return 1
		fi
		sleep 0.1
	done
}

# tap_done: prints the plan and exits. A test that never gets here fails.
tap_done() {
	echo "1..$tap_count"
	exit $((tap_failures > 0))
}
