# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# Takes what a guest needs from a downloaded kernel. The caller sets $kernel to its
# folder and $release to its name.

# Prints the files of the named stock modules in the order of loading.
module_files() {
	modprobe -C /dev/null -d "$kernel" -S "$release" --show-depends -a "$@" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }'
}

# make_initramfs INIT FILE: with busybox, and in /modules a list of those that mount the host.
make_initramfs() {
	local tree=$2.d busybox=/bin/busybox file name

	# A kernel for another processor comes with its own.
	[[ ! -e $kernel$busybox ]] || busybox=$kernel$busybox
	install -D "$busybox" "$tree/bin/busybox"
	install "$1" "$tree/init"
	module_files virtio_pci virtio_console 9pnet_virtio 9p overlay | while read -r file; do
		name=$(basename "$file" .xz)
		xz -dcf "$file" >"$tree/$name"
		echo "$name" >>"$tree/modules"
	done
	(cd "$tree" && find . | cpio --quiet -o -H newc -R 0:0) >"$2"
}

# install_stock_modules FOLDER MODULE...: all that depmod wants to find there.
install_stock_modules() {
	module_files "${@:2}" | xargs install -D -m 644 -t "$1/kernel"
	cp "$kernel/lib/modules/$release"/modules.{order,builtin,builtin.modinfo} "$1"
}
