#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Installed selftests run by the kernel's own runner, without the variables of our make files.
# The Makefile has installed one in each language.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

installed=$BUILD/selftests/kselftest
script=$installed/telelink/source/tools/testing/selftests/tool/completion_test.sh

# The runner opens /dev/stdout anew, which would overwrite a file.
runner() {
	env -i -C / PATH="$PATH" LANG="$LANG" "$installed/run_kselftest.sh" "$@" | cat
}

# verdict NAME TEST GLOB: the runner's own line about the test, which ends its output.
verdict() {
	expect_match "$1" "*"$'\n'"$3" runner --test "telelink:$2"
}

expect_match "the runner lists the collection" "telelink:tc57_test*" runner --list
verdict "a test in C passes" tc57_test "ok 1 selftests: telelink: tc57_test"
verdict "a shell test passes" completion_test.sh "ok 1 selftests: telelink: completion_test.sh"

if [[ $TEST_LONG ]]; then
	verdict "a Python test passes" tool_cyclic_test.py "ok 1 selftests: telelink: tool_cyclic_test.py"
	printf '#!/bin/sh\necho "1..0 # SKIP"\n' >"$script"
	verdict "a skipped test is shown as such" completion_test.sh "ok 1 * # SKIP"
fi

printf '#!/bin/sh\necho 1..1; echo not ok 1\n' >"$script"
verdict "a failing test fails" completion_test.sh "not ok 1 * # exit=1"

tap_done
