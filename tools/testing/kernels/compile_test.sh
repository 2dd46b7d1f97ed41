#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The modules compile without a warning for each of Debian's kernels in SERIES, or for the
# kernel in OWN_KERNEL.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

# compiles KDIR
compiles() {
	local release goals=modules

	release=$(cut -d'"' -f2 "$1/include/generated/utsrelease.h")
	# A tree that is only prepared has no list of symbols to link against.
	[[ -f $1/Module.symvers ]] || goals=$(dirname {net,drivers}/*/Kbuild | sed 's|$|/|' | xargs)
	check "$release: no warning" make -s modules KDIR="$1" W=1 WERROR=1 KBUILD_GOALS="$goals" \
		KBUILD_OPTIONS=CONFIG_DEBUG_INFO_BTF_MODULES=
	expect_output "$release: no module is left out" "$(dirname {net,drivers}/*/Kbuild)" \
		folders_with_modules "$BUILD/modules/$release"
}

folders_with_modules() {
	(cd "$1" && dirname {net,drivers}/*/*.mod)
}

if [[ $OWN_KERNEL ]]; then
	compiles "$OWN_KERNEL"
else
	# shellcheck disable=SC2153 # make sets it
	for series in $SERIES; do
		compiles "$(tools/setup/fetch-kernel "$series")/build"
	done
	check "no warning as for a kernel newer than those tested" \
		tools/make/for-kernel "$series" modules WERROR=1 BUILD="$BUILD/untested" \
		KCPPFLAGS=-DCOMPAT_KERNEL_IS_TESTED=0
fi
tap_done
