# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# raidzctl map.
. tests/cli/lib.sh

ROOT=$PWD

# tests/unit/layout_raidz.c checks every line; a sample shows that the options arrive.
test_the_vectors_match() {
	local words vectors=sample

	sed -n 1~7p "$ROOT/tests/data/raidz.jsonl" >"$vectors"
	jq -r '"raidz\(.parity) --children \(.children) --logical-width \(.logical_width)" +
		" --ashift \(.ashift) --offset \(.offset) --size \(.size)" +
		if .reflow_offset then " --reflow-offset \(.reflow_offset)" else "" end' "$vectors" |
		while read -ra words; do
			raidzctl map "${words[@]}" --json
		done | jq -c '[.padding_sectors, [.sectors[] | [.row, .column, .child, .offset, .data]]]' >got
	jq -c '[.padding_sectors, (.sectors | sort)]' "$vectors" | cmp - got
}

test_blocks_are_drawn_in_a_row() {
	expect 0 . map raidz1 --children 4 --size 16K,5000
	diff - <(head -n 5 out) <<-EOF
		raidz1 on 4 members
		member      0      1      2      3
		    0K   a:P0   a:D0   a:D2   a:D3
		    4K   a:P1   a:D1   b:P0   b:D0
		    8K   b:D1  b:pad      .      .
	EOF
	expect 0 . map raidz1 --children 4 --size 16K,5000 --json
	assert_eq "$(jq -c '[.allocated_bytes, .padding_sectors, .sectors[6].block]' out)" \
		'[40960,1,1]'
}

test_an_expansion_is_drawn_before_and_after() {
	expect 0 "on 4 members.*on 5 members, expanded from 4" map raidz1 --children 5 --before
	expect 0 $'\n +\\.\\.\\.\n' map raidz1 --children 5 --offset 400K --reflow-offset 432K
}

test_colour_is_for_terminals() {
	expect 0 $'^[^\e]*$' map raidz2 --children 7
	expect 0 $'\e\\[38;5;[0-9;]*m +P0 ' map raidz2 --children 7 --color always
}

test_a_slice_uses_every_place_once() {
	expect 0 "S0.*S1|S1.*S0" map draid2:4d:11c:2s --slice 12
	expect 0 . map draid2:4d:11c:2s --slice 12 --json
	assert_eq "$(jq -c '[(.groups | flatten | unique | length), .groups[0][0].offset,
		([.groups[][].child] + .spares | unique | length)]' out)" "[18,$((24 << 24)),11]"
}

test_draid_blocks_stay_in_their_group() {
	local last_row=$((6 * (16 << 20) - 24576))

	expect 0 . map draid2:4d:11c --offset $last_row --size 4K,4K --json
	assert_eq "$(jq .allocated_bytes out)" 49152
	expect 2 "--offset.*next group" map draid2:4d:11c --offset $last_row --size 20K
	expect 2 "--offset.*24576" map draid2:4d:11c --offset 4K
}

test_the_picture_in_the_docs_is_current() {
	expect 0 "a:P0" map raidz2 --children 7 --logical-width 6 --size 32K,8K,4K,44K --before \
		--svg picture.svg
	cmp picture.svg "$ROOT/docs/stripes.svg"
	expect 0 '^<svg .*>S0<.*</svg>$' map draid1:2d:5c:1s --slice 0 --svg -
}

test_bad_arguments_are_named() {
	local map=(map raidz2 --children 7)

	expect 2 "--children" map raidz2
	expect 2 "--children 2.*at least 3" map raidz2 --children 2
	expect 2 "--children" map raidz2 --children 256
	expect 2 "raidz4.*parity" map raidz4 --children 7
	expect 2 "--size cannot be zero" "${map[@]}" --size 0
	expect 2 "--size.*empty" "${map[@]}" --size 4K,
	expect 2 "--size.*at most 16M" "${map[@]}" --size 4K,7E
	expect 2 "--offset.*negative" "${map[@]}" --offset -4K
	expect 2 "--offset.*multiple" "${map[@]}" --offset 100
	expect 2 "--ashift" "${map[@]}" --ashift 17
	expect 2 "--logical-width.* 3 to 7" "${map[@]}" --logical-width 8
	expect 2 "--logical-width.* 3 to 6" "${map[@]}" --logical-width 7 --reflow-offset 0
	expect 2 "--slice is only for dRAID" "${map[@]}" --slice 0
	expect 2 "--disk-size is too small" map draid:5c --disk-size 0
	tar --extract --file "$ROOT/tests/data/format-1/log.tar.xz" disk0
	cp disk0 before
	expect 1 "disk0 is a disk, or an image" "${map[@]}" --svg disk0
	cmp disk0 before
	expect 1 "--svg file no/such.svg" "${map[@]}" --svg no/such.svg
}

run_cases
