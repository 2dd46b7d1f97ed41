#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Documentation/ABI describes exactly the files that the modules show, with their access.

# shellcheck source=tools/testing/tap/tap.sh
. "$TELELINK_SRC/tools/testing/tap/tap.sh"

config=/sys/kernel/config

# documented PAGE...: each path, followed by the access of a file, such as (RW).
documented() {
	awk '$1 == "What:" { paths[count++] = $2 }
	     $1 == "Description:" {
		getline
		while (count)
			print paths[--count] ($1 ~ /^\((RO|RW|WO)\)$/ ? " " $1 : "")
	     }' "$@" | sort
}

# shown FIND-ARGUMENT...: likewise.
shown() {
	find "$@" \( -type d -print -o -perm -600 -printf '%p (RW)\n' \
		-o -perm -400 -printf '%p (RO)\n' -o -printf '%p (WO)\n' \) |
		sed -E 's,/abi(/|$),/<name>\1,; s,/[a-z]+-sim\.[0-9]+/,/<device>/,' | sort
}

require modprobe -a gbs syncgpio telelink_sim
folders=("$config"/{gbs,syncgpio}/abi)
for kind in "$config"/telelink_sim/*; do
	folders+=("$kind/abi")
done
require mkdir "${folders[@]}"
cable=$config/telelink_sim/cables/abi
echo units 1 >$cable/settings

# Other tests may have left folders of their own.
others=(-regex '.*/\(gbs\|syncgpio\|telelink_sim/[^/]*\)/[^/]*' -type d ! -name abi)
check "the configfs files" diff <(documented Documentation/ABI/*/configfs-*) \
	<(shown "$config"/{gbs,syncgpio,telelink*} -mindepth 1 "${others[@]}" -prune -o)
# The driver core's own files are described in the kernel's tree.
for pair in gbs-gpio:$cable syncgpio:$config/telelink_sim/syncs/abi; do
	echo 1 >"${pair#*:}/live"
	driver=${pair%:*}
	check "the sysfs files of $driver" diff <(documented Documentation/ABI/*/"sysfs-driver-$driver") \
		<(shown "/sys/bus/platform/drivers/$driver/$(head -1 "${pair#*:}/devices")/" \
			-maxdepth 1 -type f ! -name uevent ! -name modalias ! -name driver_override)
	echo 0 >"${pair#*:}/live"
done

rmdir "${folders[@]}"
tap_done
