#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The installed library, as an integrator meets it.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

root=$scratch/root
export PKG_CONFIG_PATH=$root/lib/pkgconfig

exported() {
	nm -D --defined-only --without-symbol-versions "$root/lib/libtelelink.so" |
		awk '$2 == "T" { print $3 }' | sort
}

declared() {
	sed -n '/^static\|^typedef/d; s/^[a-z].*[ *]\(tl_[a-z0-9_]*\)(.*/\1/p' \
		"$root"/include/libtelelink*.h | sort
}

# Prints what programs may have been linked against, and the library no longer has.
missing() {
	nm -D --defined-only "$root/lib/libtelelink.so" | awk '{ print $3 }' |
		grep -vxFf - <(grep -v '^#' "$TELELINK_SRC/tools/testing/unit/samples/libtelelink-0.symbols")
	(($? < 2))
}

build_example() {
	local flags

	read -ra flags < <(pkg-config --define-variable=libdir="$root/lib" \
		--define-variable=includedir="$root/include" --cflags --libs libtelelink)
	sed -n '/^  #include/,/^  }/p' "$TELELINK_SRC/Documentation/library.rst" |
		cc -Wall -Wextra -Werror -o "$scratch/example" -xc - "${flags[@]}"
}

require make -s -C "$TELELINK_SRC" install-tools BUILD="$scratch/build" CFLAGS=-O0 \
	DESTDIR="$scratch" PREFIX=/root

expect_match "the tool runs from any prefix" "telelink *" "$root/bin/telelink" --version
expect_output "the library exports what its header declares" "$(declared)" exported
expect_output "it keeps every released symbol, with its version" "" missing
check "the manual's example builds" build_example
expect_match "it needs the library by its soname" "*NEEDED*libtelelink.so.0*" \
	objdump -p "$scratch/example"
expect_failure "it runs" 1 "*no link named 'no-such'*" \
	env LD_LIBRARY_PATH="$root/lib" "$scratch/example" no-such

tool=$scratch/build/bin/telelink
needs_gcrypt() {
	objdump -p "$tool" "$scratch/build/lib/libtelelink.so" | grep -c 'NEEDED.*gcrypt'
	(($? < 2))
}

expect_output "the tool and the library use libgcrypt" 2 needs_gcrypt
check "they build without it" make -s -C "$TELELINK_SRC" tools BUILD="$scratch/build" CFLAGS=-O0 \
	WITH_GCRYPT=no WERROR=1
expect_output "and then do not need it" 0 needs_gcrypt
expect_match "a plain telegram is still read" "*volume*0.001*" \
	"$tool" decode mbus <(echo 68 06 06 68 08 05 78 01 13 01 9a 16)
expect_failure "keys are refused with the reason" 1 "*no libgcrypt*" \
	"$tool" decode mbus meter-keys /dev/null

tap_done
