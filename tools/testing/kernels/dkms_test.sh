#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# DKMS builds the modules for real links although the simulator does not compile, and fails
# if one of those does not.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"
PATH=$(tools/setup/fetch-dkms):$PATH:/sbin

# shellcheck disable=SC2153 # make sets it
kernel=$(tools/setup/fetch-kernel "$KERNEL") || exit
release=$(<"$kernel/release")
require make -s install-dkms DESTDIR="$scratch"
require mkdir "$scratch"/{tree,installed}
source=$(echo "$scratch"/usr/src/telelink-*)
version=${source##*-}
built=$scratch/tree/telelink/$version/$release/x86_64

run_dkms() {
	dkms "$1" "telelink/$version" -k "$release" --kernelsourcedir "$kernel/build" \
		--dkmstree "$scratch/tree" --sourcetree "$scratch/usr/src" \
		--installtree "$scratch/installed" 2>&1
}

build_fails() {
	! run_dkms build && grep 'broken on purpose' "$scratch/tree/telelink/$version/build/make.log"
}

list_modules() {
	find "$built/module" -type f -printf '%f\n' | cut -d. -f1 | sort
}

echo '#error broken on purpose' >>"$source/net/telelink/lock.c"
check "a failure in the core fails the build" build_fails
cp net/telelink/lock.c "$source/net/telelink"

echo '#error broken on purpose' >>"$source/drivers/sim/main.c"
expect_match "one in the simulator does not, and is reported" "*simulator does not compile*" \
	run_dkms build
expect_output "every module is there" \
	"$(grep -rhoP 'module is called \K\w+' --include=Kconfig net drivers | sort)" list_modules
expect_match "the simulator's says what happened" "*did not compile*" \
	modinfo -F description "$built"/module/telelink_sim.ko*
check "the log keeps the compiler's message" grep 'broken on purpose' "$built/log/make.log"
tap_done
