# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion of telelink for bash. The tool itself knows what may come next, and
# where it offers nothing, bash completes a path.

_telelink() {
	local line=${COMP_LINE:0:COMP_POINT} current='' word
	local -a typed words=()

	# COMP_WORDS is also split at colons, which paths and hex bytes have.
	read -ra typed <<<"$line"
	if [[ $line != *[[:space:]] ]]; then
		current=${typed[-1]}
		unset 'typed[-1]'
	fi
	for word in "${typed[@]:1}"; do
		case $word in
		-j | --json | -h | --help | -V | --version) ;;
		*) words+=("$word") ;;
		esac
	done

	COMPREPLY=()
	while IFS= read -r word; do
		[[ $word != "$current"* ]] || COMPREPLY+=("$word")
	done < <(
		"${1:-telelink}" complete "${words[@]}" 2>/dev/null
		[[ $current != -* ]] || printf '%s\n' --json --help --version
	)
}

complete -o default -F _telelink telelink
