#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What lintian says of the packages of "make deb".

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

check "lintian finds no error" lintian --allow-root --fail-on error "$BUILD"/deb/*.changes
[[ -z $stdout ]] || echo "# ${stdout//$'\n'/$'\n# '}"

tap_done
