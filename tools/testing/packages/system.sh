# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A minimal Debian in $root, to install into by chroot, where compilers run at full speed,
# and then to boot with its own systemd and udev.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"
# shellcheck source=tools/testing/vm/stock.sh
. "$TELELINK_SRC/tools/testing/vm/stock.sh"

((EUID == 0)) || skip_all "a chroot needs root"

PATH=$PATH:/sbin
here=$TELELINK_SRC/tools/testing/packages
kernel=$("$TELELINK_SRC/tools/setup/fetch-kernel" "${KERNEL:?}") || exit
release=$(<"$kernel/release")
root=$scratch/root
# The guest's /run/job, and the chroot's.
job=$scratch/job

# in_root COMMAND: runs shell text. Its mounts end with it.
in_root() {
	# shellcheck disable=SC2016 # the inner shell expands these
	unshare --mount sh -ec 'mount -t proc proc "$1/proc"; mount -t tmpfs tmpfs "$1/run"
		mkdir "$1/run/job"; mount --bind "$2" "$1/run/job"
		exec env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/root \
			DEBIAN_FRONTEND=noninteractive chroot "$1" bash -ec "$3"' - "$root" "$job" "$1"
}

# The kernel is laid out as its packages do, but with only the modules that the guest needs.
make_system() {
	local system modules=$root/usr/lib/modules/$release

	system=$("$here/fetch-system") &&
		cp -a --reflink=auto "$system" "$root" &&
		cp -a --reflink=auto "$kernel"/usr/src "$root/usr" &&
		cp -a "$kernel"/usr/lib/linux-kbuild-* "$root/usr/lib" &&
		install_stock_modules "$modules" xhci_pci ftdi_sio configfs &&
		ln -s "/usr/src/linux-headers-$release" "$modules/build" &&
		depmod -b "$root" "$release" &&
		mkdir "$job" &&
		cp "$here"/guest/* "$TELELINK_SRC"/tools/{demo,testing/tap/tap.sh} \
			"$TELELINK_SRC/tools/testing/unit/samples/version-1-gbs.conf" \
			"$TELELINK_SRC/tools/testing/vm/guest/null-modem" "$job" &&
		in_root 'apt-get -qq update
			useradd operator1; useradd stranger; systemd-machine-id-setup 2>/dev/null'
}

# configure: the one file that an integrator writes, and one member for the group.
configure() {
	cp "$job/telelink.conf" "$root/etc" && in_root 'usermod -aG telelink operator1'
}

# describe_system FIND-TEST...
# Those files, and the sums of some that an installation edits. Logs, caches and the records
# of the package manager, of systemd's boots and of DKMS's key are the system's own.
describe_system() {
	(
		cd "$root" || exit
		find . "$@" | grep -vE -e '^\./(tmp|var/(cache|log|tmp|lib/(apt|private)))(/|$)' \
			-e '^\./var/lib/(dkms/mok\.|dpkg/.*-old|systemd/(catalog|random-seed))' \
			-e '^\./(etc|var)/\.updated$' -e '^\./etc/(group|gshadow|passwd|shadow)-$'
		cksum etc/{group,passwd} "usr/lib/modules/$release"/modules.{dep,alias}
	) | LC_ALL=C sort
}

# Debian's kernel has all that the modules depend on, so every one is built.
expected_modules() {
	grep -rhoP 'module is called \K\w+' --include=Kconfig "$TELELINK_SRC"/{net,drivers} | sort
}

installed_modules() {
	sed -En 's,^(extra|updates)/(.*/)?(\w+)\.ko[.a-z]*:.*,\3,p' \
		"$root/usr/lib/modules/$release/modules.dep" | sort
}

run_qemu() {
	local options=(
		console=ttyS0 loglevel=5 oops=panic panic=-1 pci=noacpi mitigations=off
		systemd.wants=checks.service systemd.show_status=0
		# An emulated machine may stall for longer than systemd likes.
		systemd.default_timeout_start_sec=900 systemd.service_watchdogs=0
		"systemd.mask="{getty.target,timers.target,systemd-journal-catalog-update.service}
	)

	rm -rf "$scratch"/initramfs*
	make_initramfs "$here/guest/init" "$scratch/initramfs"
	# The cable of null-modem runs from ttyS1 to a USB adapter.
	(cd "$scratch" && timeout --foreground -k 5 "${VM_TIMEOUT:-1800}" qemu-system-x86_64 \
		-accel tcg -m 1G -nodefaults -nic none -display none -no-reboot \
		-kernel "$kernel/vmlinuz" -initrd initramfs -append "${options[*]}" \
		-virtfs local,mount_tag=system,path=root,security_model=passthrough \
		-virtfs local,mount_tag=job,path=job,security_model=none \
		-serial file:kernel.log \
		-chardev socket,id=near,path=null-modem,server=on,wait=off -serial chardev:near \
		-chardev socket,id=far,path=null-modem -chardev null,id=nothing -device qemu-xhci \
		-device usb-serial,id=ours,serial=ours,chardev=far,always-plugged=on \
		-chardev socket,id=qmp,path=qmp,server=on,wait=off -mon chardev=qmp,mode=control \
		-chardev socket,id=qmp-port,path=qmp \
		-device virtio-serial -device virtserialport,nr=2,chardev=qmp-port </dev/null)
}

# boot CHECKS...: runs these functions of guest/checks, and takes their results as our own.
boot() {
	local line whole=no

	echo "$@" >"$job/wanted"
	: >"$job/output"
	check "the guest boots and ends" run_qemu
	while IFS= read -r line; do
		case $line in
		"ok "*) ok "${line#ok * }" ;;
		"not ok "*) not_ok "${line#not ok * }" ;;
		1..*) whole=yes ;;
		*) echo "# ${line#\# }" ;;
		esac
	done <"$job/output"
	expect_output "the guest ran all its checks" yes echo "$whole"
	expect_status "the kernel logged no fault" 1 \
		grep -A20 -E 'BUG|WARNING|Oops|Kernel panic|Call Trace' "$scratch/kernel.log"
}
