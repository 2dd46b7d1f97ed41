#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The test runner and tap.sh let no kind of failure pass.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

tap=$TELELINK_SRC/tools/testing/tap
library=". '$TELELINK_SRC/tools/testing/tap/tap.sh'"

# Prints the counts on one line, then the status of the summary.
totals() {
	"$tap/judge" "$scratch/results" "$@" >/dev/null
	"$tap/summary" "$scratch/results" | tail -2 | tr '\n' ' '
	echo "${PIPESTATUS[0]}"
}

# judged NAME SKIPPED PASSED FAILED SCRIPT
judged() {
	printf '#!/bin/bash\n%s\n' "$5" >"$scratch/program"
	chmod +x "$scratch/program"
	expect_output "$1" "$2 skipped $3 passed, $4 failed $(($4 > 0))" \
		totals "$tap/run-programs" "$scratch/program"
}

judged "results are counted" 1 1 1 'printf "1..3\nok 1\nnot ok 2\nok 3 # SKIP why\n"; exit 1'
judged "the plan may come last" 0 1 0 'printf "ok 1\n1..1\n"'
judged "a last line may be unfinished" 0 1 0 'printf "1..1\nok 1\n# note"'
judged "a whole program may skip" 1 0 0 "$library; skip_all why"
judged "no plan fails" 0 1 1 'echo ok 1'
judged "an empty plan fails" 0 0 1 'echo 1..0'
judged "too few results fail" 0 1 1 'printf "1..2\nok 1\n"'
judged "too many results fail" 0 2 1 'printf "1..1\nok 1\nok 2\n"'
judged "a crash after the last result fails" 0 1 1 'printf "1..1\nok 1\n"; kill -KILL $$'
judged "a process left behind holds nothing up" 0 1 0 'sleep 1000 & printf "1..1\nok 1\n"'
TEST_TIMEOUT=0.2 judged "a hang fails" 0 0 1 'sleep 1000'
expect_output "a guest that faults after its tests fails" "0 skipped 1 passed, 1 failed 1" \
	totals bash -c 'printf "#> begin a\n1..1\nok\n#> end with status 0 after 0 s\n"; exit 125'
expect_output "a run without tests fails" "0 skipped 0 passed, 1 failed 1" totals true
expect_status "missing results fail" 1 "$tap/summary" "$scratch/none"

judged "tap.sh notices every mismatch" 0 0 8 "$library
	check a false
	expect_status b 2 true
	expect_output c x echo y
	expect_output d '' false
	expect_match e 'x*' echo y
	expect_failure f 1 '*x*' false
	expect_failure g 2 '*' false
	WAIT_LIMIT=0 check h wait_for false
	tap_done"
judged "a failed preparation fails" 0 1 1 "$library; ok a; require false; tap_done"

# judged_python NAME SKIPPED PASSED FAILED SOURCE: a file with one good test follows it.
judged_python() {
	printf 'import os, pytest\n%b\n' "$5" >"$scratch/first_test.py"
	echo "def test_good(): pass" >"$scratch/second_test.py"
	expect_output "pytest: $1" "$2 skipped $(($3 + 1)) passed, $4 failed $(($4 > 0))" \
		totals "$tap/run-programs" "$scratch"/{first,second}_test.py
}

judged_python "results are counted" 1 1 1 \
	'def test_a(): pass\ndef test_b(): assert 0\ndef test_c(): pytest.skip("why")'
judged_python "a failed teardown fails" 0 0 1 \
	'@pytest.fixture\ndef f(): yield; assert 0\ndef test_a(f): pass'
judged_python "a file that cannot be imported fails" 0 0 1 'import nothing_of_the_kind'
judged_python "a file without tests fails" 0 0 1 'def tset_a(): pass'
judged_python "an early exit fails" 0 0 1 'def test_a(): os._exit(0)'
judged_python "a process left behind holds nothing up" 0 1 0 \
	'def test_a(): os.system("sleep 1000 &")'

tap_done
