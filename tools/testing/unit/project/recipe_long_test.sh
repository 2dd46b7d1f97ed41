#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Follows the manual's recipes for a new protocol and application, in a copy of the tree.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

kernel=$(tools/setup/fetch-kernel 6.12) || exit
recipe=$(sed -n '/code-block:: sh/,/^[^ .]/s/^  //p' Documentation/architecture.rst)
require cp -R Documentation Kbuild Kconfig Makefile drivers net tools uapi userspace "$scratch"
cd "$scratch" || exit

check "the recipe runs" bash -ec "$recipe"
check "everything builds without a warning" env -u BUILD -u MAKEFLAGS make -s KDIR="$kernel/build" \
	WERROR=1 KBUILD_OPTIONS=CONFIG_DEBUG_INFO_BTF_MODULES=
check "there is a module" ls build/modules/*/net/probe/n_probe.ko
expect_match "the tool has its help" "probe: *n_probe*function-bits*" build/bin/telelink help probe
expect_output "the configuration file takes it" "new: valid" build/bin/telelink apply --check \
	<(printf '[new]\nprotocol = probe\ntty = /dev/ttyS1\nrole = central\n')
expect_match "its frames have values" '*"point":"5/3","value":43981*' \
	build/bin/telelink -j decode probe <(echo 65 00 cd ab)
tap_done
