#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The life of the packages on a minimal system: install, boot, shut down, replug, upgrade and purge.

# shellcheck source=tools/testing/packages/system.sh
. "$TELELINK_SRC/tools/testing/packages/system.sh"

require make_system
require cp "$BUILD"/deb/{telelink,telelink-{dkms,gateway},libtelelink0,libtelelink-dev}_*.deb "$job"
require in_root 'apt-mark showauto | xargs -r apt-mark manual >/dev/null'
describe_system -true >"$scratch/before"

check "apt installs the packages" in_root 'apt-get -qy --no-install-recommends install /run/job/*.deb'
expect_output "DKMS has built every module" "$(expected_modules)" installed_modules
check "an example builds against the -dev package" \
	in_root 'cc -D_GNU_SOURCE -o /tmp/example /usr/share/doc/libtelelink-dev/examples/stations.c -ltelelink'

require configure
boot watchdog shut_down
check "the shutdown has ended the links" grep 'field has gone; unread' "$scratch/kernel.log"
expect_status "no event was lost with the gateway's link" 1 grep 'centre has gone' "$scratch/kernel.log"
require rm -r "$root/etc/telelink-gateway.conf" "$root/var/lib/telelink"

boot after_boot permissions restarts replug gpio upgrade on_demand gateway main_job purge

require rm "$root/etc/telelink.conf"
# The compiler recommends what the -dev package has brought.
require in_root 'apt-get -qqy -oAPT::AutoRemove::{Recommends,Suggests}Important=0 autopurge >/dev/null'
check "the purge leaves nothing" diff "$scratch/before" <(describe_system -true)

tap_done
