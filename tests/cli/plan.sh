# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# raidzctl plan.  tests/vm/plan.sh checks its result against create.
. tests/cli/lib.sh

ROOT=$PWD

# assert_json FILTER VALUE ARGUMENT...
assert_json() {
	expect 0 . plan "${@:3}" --json
	assert_eq "$(jq -c "$1" out)" "$2" "$1 of ${*:3}"
}

test_every_measured_pool_matches() {
	local words vectors=$ROOT/tests/data/capacity.jsonl

	jq -r '"\(.layout) --children \(.children) --vdevs \(.vdevs) --ashift \(.ashift)" +
		" --disk-size \(.disk_bytes)"' "$vectors" |
		while read -ra words; do
			raidzctl plan "${words[@]}" --json
		done | jq -c '.zfs | [.pool_size, .usable_bytes]' >got
	jq -c '[.pool_size, .usable_bytes]' "$vectors" | cmp - got
}

test_swap_and_the_gpt_are_taken_off() {
	assert_json '.zfs | [.vdev_asize, .metaslab_count, .deflate_ratio, .usable_bytes]' \
		'[125984933150720,7333,341,167671832248320]' \
		raidz2 --children 7 --vdevs 2 --disk-size 18TB --swap 2G
}

test_the_steps_add_up() {
	local size filter='[.layouts[] | .raw_bytes - .usable_bytes - (.overhead_bytes | add)] | unique'

	for size in 200000001 1.92TB 30TB; do
		assert_json "$filter" '[0]' --children 24 --disk-size $size --swap 1M
	done
	expect 0 "labels.*alignment.*spares.*parity.*padding.*map.*log.*headroom.*Usable.*OpenZFS" \
		plan draid2:5d:20c:1s --disk-size 8TB
}

test_what_create_cannot_make_has_no_size() {
	local options filter='[.usable_bytes, .unsupported != null, .zfs.usable_bytes > 0]'

	for options in "raidz --ashift 9" "raidz --record-size 4K" "raidz --vdevs 65" mirror; do
		# shellcheck disable=SC2086
		assert_json "$filter" '[null,true,true]' $options --children 5 --disk-size 1T
	done
	assert_json '[.usable_bytes > 0, .zfs]' '[true,null]' raidz --children 5 --disk-size 48M
}

test_each_record_size_has_its_efficiency() {
	assert_json '[.record_sizes[] | .allocated_bytes / 4096]' '[3,6,6,12,24,48,90,180,360]' \
		raidz2 --children 7 --disk-size 1T
}

test_the_risk_comes_with_its_model() {
	assert_json .loss.yearly_chance_unattended 0.0004 mirror --children 2 --disk-size 1T --afr 2%
	expect 0 "Yearly chance.*Model: " plan raidz2 --children 7 --disk-size 1T --afr 1.5
}

test_layouts_are_compared() {
	assert_json '[.layouts[] | "\(.vdevs)x\(.children) \(.layout)"] | join(", ")' \
		'"6x1 disk, 3x2 mirror, 2x3 mirror, 1x6 raidz1, 2x3 raidz1, 1x6 raidz2, 1x6 raidz3"' \
		--children 6 --disk-size 4TB
	expect 0 "LOSS/YEAR.*draid2:8d:60c:4s" plan --children 60 --disk-size 4TB --afr 1
}

test_bad_arguments_are_named() {
	local size plan=(plan raidz2 --children 7)

	for size in 0 -1T 18XB 99999999999999999999 7E 1M; do
		expect 2 "--disk-size" "${plan[@]}" --disk-size $size
	done
	expect 2 "--disk-size" "${plan[@]}"
	plan+=(--disk-size 1T)
	expect 2 "--swap leaves nothing" "${plan[@]}" --swap 1T
	expect 2 "--vdevs" "${plan[@]}" --vdevs 0
	expect 2 "--record-size" "${plan[@]}" --record-size 0
	expect 2 "--record-size" "${plan[@]}" --record-size 100K
	expect 2 "--afr" "${plan[@]}" --afr 100
	expect 2 "--afr" "${plan[@]}" --afr nan
	expect 2 "--children 6.*more than the members" plan draid2:4d:1s --children 6 --disk-size 1T
	expect 2 "--children" plan --disk-size 1T
}

run_cases
