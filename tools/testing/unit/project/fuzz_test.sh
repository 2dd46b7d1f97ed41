#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every fuzzer replays its findings, and makes a short run from a fixed seed.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

for source in tools/testing/fuzz/*_fuzz.c; do
	name=$(basename "$source" _fuzz.c)
	expect_match "$name finds nothing" "$name: Done *runs*" \
		env -u MAKEFLAGS make -s -j"$(nproc)" -f tools/testing/fuzz/Makefile TESTS="$name" \
		FUZZ_LIMIT='-seed=1 -runs=3000' CORPUS="$scratch/$name"
done
tap_done
