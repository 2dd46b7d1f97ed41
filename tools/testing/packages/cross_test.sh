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

# cross DEBIAN-ARCHITECTURE KERNEL-FLAVOUR ARCH TRIPLET ELF-MACHINE
cross() {
	local sysroot stage=$scratch/$1

	sysroot=$("$TELELINK_SRC/tools/setup/fetch-foreign" "$1" "$2")
	require test -d "$sysroot"
	check "$1: everything builds without a warning, and installs" env \
		CFLAGS="-O2 --sysroot=$sysroot" PKG_CONFIG_SYSROOT_DIR="$sysroot" \
		PKG_CONFIG_LIBDIR="$sysroot/usr/lib/$4/pkgconfig" \
		make -s -C "$TELELINK_SRC" ARCH="$3" CROSS_COMPILE="$4-" KDIR="$sysroot/build" \
		BUILD="$BUILD/cross/$1" WERROR=1 DESTDIR="$stage" PREFIX=/usr install
	expect_output "$1: the modules are for $5" "$5" machines -name '*.ko'
	expect_output "$1: the programs are for $5" "$5" machines -path '*/bin/*'
	expect_output "$1: the libraries are for $5" "$5" machines -name 'libtelelink.[as]*'
}

cross arm64 arm64 arm64 aarch64-linux-gnu AArch64
cross armhf armmp arm arm-linux-gnueabihf ARM

tap_done
