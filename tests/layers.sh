#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Checks, on the engine's objects, that each layer calls only those below it, and
# that the files of the upper I/O layers call one way too.
#
# Usage: layers.sh FOLDER, which has a folder of objects for each layer
set -euo pipefail

LAYERS='util parity layout vdev pool map log volume emulation maintain engine'
WITHOUT_CYCLES='map log volume'

# Prints "layer/caller layer/callee" for each pair of files of which one uses the other.
list_calls() {
	local source

	for source in kmod/*/*.c; do
		source=${source#kmod/}
		[[ $source == target/* ]] || nm -Pg "$1/${source%.c}.o" | sed "s|^|$source |"
	done | awk '$3 == "U" { used[$1, $2] } $3 != "U" { home[$2] = $1 }
		END { for (key in used) { split(key, use, SUBSEP)
			if (use[2] in home) print use[1], home[use[2]] } }' | sort -u
}

verdict() {
	if [ -z "$2" ]; then
		echo "ok layers/$1"
	else
		printf '%s\n' "$2" "not ok layers/$1"
	fi
}

calls=$(list_calls "$1")
[[ $calls == *'volume/read.c vdev/fetch.c'* ]]

verdict calls_go_down "$(awk -F '[ /]' -v layers="$LAYERS" '
	BEGIN { for (n = split(layers, names, " "); n; n--) rank[names[n]] = n }
	!rank[$1] || rank[$1] < rank[$3]' <<<"$calls")"
for layer in $WITHOUT_CYCLES; do
	verdict "${layer}_has_no_cycle" \
		"$(grep -E "^$layer/.* $layer/" <<<"$calls" | tsort 2>&1 >/dev/null || :)"
done
verdict each_layer_takes_only_its_own_locks "$(
	grep -rE 'store(->|\.)lock' kmod --exclude-dir={util,vdev} || :
	grep -rE '(space(->|\.)|commit_)lock' kmod --exclude-dir={util,pool} || :
	grep -rE '(volumes|all)(->|\.)lock' kmod --exclude-dir={util,volume} || :
)"
verdict one_file_knows_an_entrys_bytes \
	"$(grep -rlw rz_disk_record kmod | grep -vx kmod/map/entry.c || :)"
