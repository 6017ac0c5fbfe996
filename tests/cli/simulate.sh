# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# raidzctl simulate.  tests/unit/plan_lists.c has the many forms of a list.
. tests/cli/lib.sh

VDEV=(--layout raidz2 --children 11 --ashift 9)

test_one_byte_over_takes_a_second_record() {
	expect 0 . simulate - "${VDEV[@]}" --record-size 1M,128K --json <<<131073
	assert_eq "$(jq -c '[.files, .logical_bytes, .best_record_size, .results[0][]]' out)" \
		"[1,131073,1048576,131072,2,131071,116,2,$((2 * 0x27600))]"
	expect 0 . simulate - "${VDEV[@]}" --record-size 1M --json <<<1048577
	assert_eq "$(jq .results[0].allocated_bytes out)" $((2 * 0x139200))
}

test_a_directory_and_its_lists_agree() {
	mkdir -p "tree/a b/c"
	truncate -s 131073 "tree/a b/c/one"
	truncate -s 5G "tree/a b/two, \"2\""
	touch tree/empty
	printf '%s\n' 131073 5G 0 | raidzctl simulate - "${VDEV[@]}" --json >clean

	du -abc tree | raidzctl simulate - "${VDEV[@]}" --json | cmp - clean
	find tree -printf '%s %p\n' | raidzctl simulate - "${VDEV[@]}" --json | cmp - clean
	ln "tree/a b/c/one" tree/same
	ln -s "a b" tree/link
	raidzctl simulate tree "${VDEV[@]}" --json | cmp - clean
}

test_the_report_says_what_it_means() {
	printf 'Photos\n4096 a\n300K a/b\n' >list
	expect 0 "1 title line.*1 directory.*Best record size: 512K.*per-file model.*volume" \
		simulate list "${VDEV[@]}"
}

test_json_does_not_hide_a_line_that_was_left_out() {
	printf 'n/a\t./a\n4096\t./b\n' >list
	expect 0 '"files": 1,' simulate list "${VDEV[@]}" --json
	grep -q "left out 1 line" err
}

test_an_empty_list_gets_a_warning() {
	expect 0 "^0 files" simulate /dev/null "${VDEV[@]}"
	grep -q "no files" err
}

test_bad_input_is_named() {
	printf '1\n\n1.024\n' >list
	expect 1 "list: line 3: .*ambiguous" simulate list "${VDEV[@]}"
	printf '1\n4E\n4E\n1\n' >list
	expect 1 "line 3: .*8 EiB" simulate list "${VDEV[@]}"
	expect 1 "line 1: .*NUL" simulate /dev/zero "${VDEV[@]}"
	expect 1 "cannot open missing" simulate missing "${VDEV[@]}"
	expect 2 "--record-size" simulate list "${VDEV[@]}" --record-size 128K,100K
	expect 2 "--layout" simulate list --children 5
	expect 2 "--column" simulate . "${VDEV[@]}" --column size
}

run_cases
