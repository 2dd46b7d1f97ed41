#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Builds and stages the modules and the tools for other processors, with the usual variables.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

# machines FIND-TEST...: the processors that the staged files are for.
machines() {
	find "$stage" -type f "$@" -exec readelf -h {} + | sed -n 's/^ *Machine: *//p' | sort -u
}

# cross DEBIAN-ARCHITECTURE ELF-MACHINE
cross() {
	local stage=$scratch/$1

	check "$1: everything builds without a warning, and installs" env BUILD="$BUILD/$1" \
		tools/make/for-architecture "$1" \
		tools/make/for-kernel "$1" WERROR=1 DESTDIR="$stage" PREFIX=/usr install
	expect_output "$1: the modules are for $2" "$2" machines -name '*.ko'
	expect_output "$1: the programs are for $2" "$2" machines -path '*/bin/*'
	expect_output "$1: the libraries are for $2" "$2" machines -name 'libtelelink.[as]*'
}

cross arm64 AArch64
cross armhf ARM

tap_done
