# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The pools that a release wrote keep opening, with no module.  tests/vm/images.sh is the same
# with one.
. tests/cli/lib.sh

IMAGES=$PWD/tests/data
ADD_FEATURE=${RAIDZCTL%/*}/add-feature

# unpack POOL [FOLDER]: leaves what check says in the file 'report'
unpack() {
	POOL=$1
	tar --extract --file "$IMAGES/${2:-format-1}/$POOL.tar.xz"
	expect 0 '"result": "clean"' check disk* --json
	mv out report
}

assert_report() {
	assert_eq "$(jq -c "$1" report)" "$2" "$1"
}

# assert_content SUMS DISK...
assert_content() {
	local name

	for name in $(jq -r '.volumes[].name' report); do
		expect 0 Wrote extract "${@:2}" --volume "$name" --output "${name/\//-}" --yes
	done
	sha256sum --check --quiet --strict "$1"
}

# On 5-wide raidz2, the two sectors before a header are its parity.
erase_log_headers() {
	local disk offset first linear

	grep -Hboa 'RRZ-LOG!' disk* >headers
	while IFS=: read -r disk offset _; do
		first=$((offset * 5 / 4096 + ${disk#disk} - 2))
		for linear in $first $((first + 1)) $((first + 2)); do
			dd if=/dev/zero of="disk$((linear % 5))" bs=4K seek=$((linear / 5)) \
				count=1 conv=notrunc status=none
		done
	done <headers
}

test_a_log_that_is_yet_to_be_replayed() {
	unpack log
	assert_content SHA256SUMS disk*
	assert_content SHA256SUMS disk{0,2,4}

	# The root alone leads to older data.
	assert_eq "$(sort -u COMMITTED SHA256SUMS | wc -l)" 2
	erase_log_headers
	assert_content COMMITTED disk*
}

# Without disks 3 and 4, the header of the second entry to be replayed needs that sector.
test_a_log_that_cannot_be_read_takes_force() {
	unpack log
	dd if=/dev/zero of=disk0 bs=4K seek=862 count=1 conv=notrunc status=none
	assert_content SHA256SUMS disk*
	expect 1 "may hold flushed writes.*assemble log --force" check disk{0,1,2}
	expect 1 "may hold flushed writes" extract disk{0,1,2} --output older
	[ ! -e older ]

	expect 0 '"log_dropped": true' check disk{0,1,2} --force --json
	expect 0 '"log_dropped": true' extract disk{0,1,2} --output older --force --json
	grep -q "given up by force, so writes made between" err
	grep -qa "write        3," older
	assert_eq "$(grep -ca "write        4," older)" 0 "lines of the write that was given up"
}

test_an_expansion_under_way() {
	local absent

	unpack expansion
	assert_report '.jobs | map([.name, 0 < .done_bytes and .done_bytes < .total_bytes])' \
		'[["expand",true]]'
	expect 0 "volume expansion has 4M.*The expansion is unfinished" check disk*
	for absent in 0 1 2 3; do
		assert_content SHA256SUMS disk[!"$absent"]
	done
}

test_a_distributed_spare_in_use() {
	unpack spare
	assert_report '.members[2] | [.state, .path]' '["spared",null]'
	assert_content SHA256SUMS disk*
	# With double parity, only the spare lets a third member go.
	assert_content SHA256SUMS disk{1,3,4,6}
}

test_several_volumes_on_two_vdevs() {
	unpack volumes
	assert_report '[.members[].vdev]' '[0,0,0,0,0,1,1]'
	assert_report '.volumes | map("\(.name) \(.record_size / 1024)K \(.thin)")' \
		'["volumes 128K false","volumes/small 16K false","volumes/thin 1024K true"]'
	assert_content SHA256SUMS disk*
	assert_content SHA256SUMS disk{1,3,6}
}

test_the_note_of_a_rewind() {
	unpack rewound rescue-notes
	assert_report '[.rewound, .log_dropped, 0 < .gone_from and .gone_from <= .gone_to]' \
		'[true,false,true]'
	expect 0 '"read_only_compatible": 1,' examine disk0 --json
	assert_content SHA256SUMS disk*
	assert_content SHA256SUMS disk{0,2}
}

test_a_pool_that_was_renamed() {
	unpack renamed renamed
	assert_report '[.volumes[].name]' '["renamed"]'
	expect 0 "pool: former" examine disk0
	assert_content SHA256SUMS disk*
}

test_a_hot_spare_in_use() {
	unpack spared hot-spares
	assert_report '[.members[] | [.index, .state]]' \
		'[[0,"online"],[1,"spared"],[1,"online"],[2,"online"]]'
	assert_content SHA256SUMS disk*
	assert_content SHA256SUMS disk{2,3}
}

test_a_mirror_with_other_sides() {
	unpack sides mirror-sides
	assert_report '[.members[].index]' '[0,1]'
	assert_content SHA256SUMS disk0
	assert_content SHA256SUMS disk2
}

test_a_paused_rebuild() {
	unpack paused paused-jobs
	assert_report '[.jobs[].name]' '["rebuild"]'
	assert_content SHA256SUMS disk*
}

test_a_pool_with_altered_volumes() {
	unpack altered volume-options
	assert_report '[.volumes[].size_bytes]' '[1048576,1048576]'
	assert_content SHA256SUMS disk*
}

test_only_an_incompatible_feature_stops_a_reader() {
	unpack log
	"$ADD_FEATURE" compatible hints disk*
	"$ADD_FEATURE" read-only snapshots disk*
	assert_content SHA256SUMS disk*

	"$ADD_FEATURE" incompatible compression disk*
	expect 1 'the feature "compression"' check disk*
	expect 1 'the feature "compression"' extract disk* --output refused
	[ ! -e refused ]
	expect 0 "pool: log" examine disk0
	"$ADD_FEATURE" incompatible "" disk*
	expect 1 "feature number 63" check disk*
}

run_cases
