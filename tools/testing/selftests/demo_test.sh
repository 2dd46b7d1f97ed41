#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The demo, which checks each of its own outcomes.

# shellcheck source=tools/testing/selftests/tap.sh
. "$TELELINK_SRC/tools/testing/selftests/tap.sh"

expect_match "the demo runs to its end" "*Every outcome was as expected*" "$TELELINK_SRC/tools/demo"

tap_done
