#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The gateway with 256 links that bring a value a second each, and then with nothing to do.
# The links are secondaries on ptys, and one process plays all their far ends.
set -euo pipefail

exec /usr/bin/python3 "$TELELINK_SRC/tools/testing/bench/gateway_links.py"
