#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The README's installation, from a clone of what is committed, on a minimal system.

# shellcheck source=tools/testing/packages/system.sh
. "$TELELINK_SRC/tools/testing/packages/system.sh"

require make_system
require git clone -q "file://$TELELINK_SRC" "$root/tmp/telelink"
# In a chroot, uname still names this machine's kernel.
clone="cd /tmp/telelink; export KDIR=/lib/modules/$release/build"

check "the build packages install" in_root "$clone; tools/setup/install-packages build"
describe_system ! -type d >"$scratch/before"
check "make && make install" in_root "$clone; make && make install"
expect_output "every module is installed" "$(expected_modules "$root/tmp/telelink")" installed_modules

require configure
# The guest would empty /tmp.
require mv "$root/tmp/telelink" "$scratch"
boot after_boot permissions main_job
require mv "$scratch/telelink" "$root/tmp"

check "make uninstall" in_root "$clone; make uninstall"
require in_root 'rm /etc/telelink.conf; groupdel telelink'
check "it leaves no file" diff "$scratch/before" <(describe_system ! -type d)

tap_done
