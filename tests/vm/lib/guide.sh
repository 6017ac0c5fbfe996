# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the tests that run the commands of docs/guide.md.

# split_guide SED_COMMAND: gives each heading that is left by that a file in guide/ with its
# commands. To suit the small disks, a volume gets as many MiB as the guide gives it GiB; nothing
# else is changed.
split_guide() {
	mkdir guide
	sed -E -e "$1" -e 's/ ([0-9]+)G\b/ \1M/' "$ROOT/docs/guide.md" | awk '
		/^```/ { inside = $0 == "```sh"; next }
		inside { print >("guide/" heading); next }
		sub(/^#+ /, "") { heading = $0 }'
}

name_disks() {
	local i letters=({b..z})

	for i in "${!DISKS[@]}"; do
		ln -sf "${DISKS[i]}" "/dev/sd${letters[i]}"
	done
}

# follow HEADING: a command that fails ends the test, also the first of "a && b"
follow() {
	local command

	while read -r -u 3 command; do
		echo "\$ $command"
		eval "$command"
	done 3<"guide/$1"
	rm "guide/$1"
}
