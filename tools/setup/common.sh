# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Access to apt and to the download cache, for the scripts that prepare a machine.

cache=${XDG_CACHE_HOME:-$HOME/.cache}/telelink
kernel_source=linux-source-6.12
# shellcheck disable=SC2034 # for the scripts that read this file
suite_here=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

as_root() {
	if ((EUID == 0)); then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "there is no sudo; run this as root, then try again: $*"
	fi
}

# Package lists may be absent or stale, which only a failure shows.
with_package_lists() {
	"$@" 2>/dev/null && return
	echo "Updating the package lists" >&2
	as_root apt-get -qq update >&2 || true
	"$@"
}

# cached NAME COMMAND...: prints the path of a cache entry. If it is missing,
# COMMAND first fills the current folder, which becomes the entry only when whole.
cached() {
	local entry=$cache/$1
	shift

	if [[ ! -d $entry ]]; then
		mkdir -p "$cache"
		(
			flock 9
			[[ -d $entry ]] && exit
			rm -rf "$entry.partial"
			mkdir "$entry.partial"
			cd "$entry.partial" || exit
			"$@" >&2
			mv "$entry.partial" "$entry"
		) 9>"$entry.lock"
	fi
	echo "$entry"
}

# Into the current folder, which apt's unprivileged helper may be unable to reach.
download() {
	apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 download "$@"
}

# unpack_kernel_source TAR-ARGUMENT...: without the archive's top folder.
unpack_kernel_source() {
	with_package_lists download "$kernel_source"
	dpkg --fsys-tarfile ./*.deb | tar -xO "./usr/src/$kernel_source.tar.xz" | xz -d -T0 |
		tar -x --no-same-owner --strip-components=1 "$@"
	rm ./*.deb
}

dependencies() {
	apt-cache depends "$@" 2>/dev/null | sed -n 's/^ *Depends: //p'
}

# use_own_apt SETTING...: gives apt its own lists in ./apt, where nothing counts as installed.
use_own_apt() {
	mkdir -p apt/{lists,archives}/partial
	touch apt/status
	cat >apt/config <<-EOF
		$*
		APT::Sandbox::User "$(id -un)";
		Dir::State "$PWD/apt";
		Dir::State::status "$PWD/apt/status";
		Dir::Cache "$PWD/apt";
	EOF
	export APT_CONFIG=$PWD/apt/config
	apt-get -qq update
}

# unpack_kernel_packages RELEASE: makes a usable kernel of the packages in this folder.
unpack_kernel_packages() {
	local release=$1 deb image

	for deb in *.deb; do
		dpkg --fsys-tarfile "$deb" | tar -x --no-same-owner --keep-directory-symlink
		rm "$deb"
	done

	echo "$release" >release
	ln -s "usr/src/linux-headers-$release" build
	if [[ ! -d lib/modules ]]; then
		mkdir -p lib
		ln -s ../usr/lib/modules lib/modules
	fi
	[[ -d boot ]] && image=boot/vmlinuz-$release || image=lib/modules/$release/vmlinuz
	ln -s "$image" vmlinuz
	PATH=$PATH:/sbin depmod -b . "$release"

	# The headers expect to be installed in /usr/src.
	# shellcheck disable=SC2016 # make expands these
	sed -i 's|/usr/src/\(linux-headers-[^/]*\)|$(realpath $(dir $(lastword $(MAKEFILE_LIST)))../\1)|' \
		build/Makefile
}
