# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# examine, check and extract, on image files.
. tests/cli/lib.sh

# make_pool COUNT [OPTION...] POOL LAYOUT, in the files disk0... and with the file 'data'
make_pool() {
	local i

	DISKS=()
	for ((i = 0; i < $1; i++)); do
		DISKS+=("disk$i")
	done
	truncate -s 24M "${DISKS[@]}"
	# Each sector names itself, and the last three fill no record.
	for ((i = 0; i < 515; i++)); do
		printf 'sector %04d %4084d' $i $((i * i))
	done >data
	"${RAIDZCTL%/*}/make-pool" "${@:2}" "${DISKS[@]}" <data
}

assert_extracts() {
	rm -f volume
	expect 0 "Wrote tank" extract "$@" --output volume
	cmp -n "$(stat -c %s data)" volume data
	assert_eq "$(stat -c %s volume)" $((8 << 20))
}

# Sets SPOILED to the disk that held that sector of the volume.
spoil_sector() {
	local found

	found=$(grep -Hboa "sector $1 " "${DISKS[@]}")
	SPOILED=${found%%:*}
	found=${found#*:}
	echo spoiled | dd of="$SPOILED" bs=1 seek="${found%%:*}" conv=notrunc status=none
}

all_but() {
	printf '%s\n' "${DISKS[@]}" | grep -vx "$1"
}

test_examine_shows_the_label() {
	make_pool 5 tank raidz2
	expect 0 "pool: tank.*2 of 2 good.*child 3 of vdev 0, a raidz2 of 5" examine disk3
	expect 0 "ID_FS_TYPE=dm_raidz_member.*ID_FS_LABEL=tank" examine disk3 --export
	expect 0 . examine "${DISKS[@]}" --json
	assert_eq "$(jq -c '[.devices[].child], ([.devices[].pool_uuid] | unique | length)' out)" \
		$'[0,1,2,3,4]\n1'

	dd if=/dev/urandom of=disk3 bs=1M count=1 conv=notrunc status=none
	expect 0 "1 of 2 good.*child 3" examine disk3
}

test_what_is_no_member_is_refused() {
	truncate -s 24M blank
	touch empty
	mkfifo pipe
	expect 1 "blank has no dm-raidz label" examine blank --json
	[ ! -s out ]
	expect 1 "empty has no dm-raidz label" examine empty
	expect 1 "neither a block device nor an image" examine pipe
	expect 1 "cannot open ./nothing: No such file" check ./nothing
	expect 1 "cannot open tank: .*devices or image files, not its name" check tank
	expect 1 "none of these devices has a dm-raidz label" extract blank empty --output volume
	[ ! -e volume ]
}

test_a_crashed_pool_is_read_and_never_written() {
	local before

	make_pool 6 -c tank raidz2
	before=$(cksum "${DISKS[@]}")
	chmod a-w "${DISKS[@]}"
	expect 0 "tank is clean" check "${DISKS[@]}"
	expect 0 "missing.*missing.*tank is clean" check disk5 disk1 disk0 disk3
	assert_extracts "${DISKS[@]}" disk0
	assert_extracts disk4 disk2 disk1 disk5
	expect 1 "lacks 3 of its 6.*name more" extract disk0 disk1 disk2 --output other
	assert_eq "$(cksum "${DISKS[@]}")" "$before"
}

test_other_layouts() {
	make_pool 7 -c tank draid2:3d:1s
	expect 0 clean check "${DISKS[@]}"
	assert_extracts "${DISKS[@]:2}"
	rm disk*
	make_pool 2 tank mirror
	assert_extracts disk1
}

test_damage_is_blamed_on_its_member() {
	make_pool 4 tank raidz1
	spoil_sector 0100
	expect 1 . check "${DISKS[@]}" --json
	assert_eq "$(jq -r '.result, .damaged_bytes, .lost_bytes,
		(.members[] | select(.checksum_errors > 0) | .path)' out | xargs)" \
		"damaged 4096 0 $SPOILED"
	assert_extracts "${DISKS[@]}"
}

test_lost_sectors_are_listed_and_zeroed() {
	local rest offset

	make_pool 4 tank raidz1
	spoil_sector 0100
	mapfile -t rest < <(all_but "$(all_but "$SPOILED" | head -n 1)")
	expect 1 "are lost.*at offset 409600" check "${rest[@]}"
	expect 1 "written as zeros.*4096 bytes at offset 409600" extract "${rest[@]}" -o volume --json

	for offset in $(jq '.lost[].offset' out); do
		dd if=/dev/zero of=data bs=4k seek=$((offset / 4096)) count=1 conv=notrunc status=none
	done
	[ "$(jq .lost_bytes out)" -le 8192 ]
	cmp -n "$(stat -c %s data)" volume data
}

ruin_node() {
	"${RAIDZCTL%/*}/ruin-node" "$1" "${DISKS[@]}"
}

test_a_ruined_table_does_not_keep_the_data_in() {
	local table

	for table in slabs bitmap; do
		make_pool 3 tank raidz1
		ruin_node $table
		expect 1 "1 tree nodes are lost.*raidzctl repair tank" check "${DISKS[@]}"
		assert_extracts "${DISKS[@]}"
		rm "${DISKS[@]}"
	done
}

test_a_ruined_root_is_read_by_rewinding() {
	local before

	make_pool 3 tank raidz1
	assert_extracts "${DISKS[@]}" --rewind --force
	[ ! -s err ] || fail "a pool that is whole was rewound: $(<err)"

	ruin_node volumes
	before=$(cksum "${DISKS[@]}")
	expect 1 "assemble tank --rewind" check "${DISKS[@]}"
	expect 1 "assemble tank --rewind" extract "${DISKS[@]}" --output older --force
	[ ! -e older ]

	expect 0 '"result": "clean"' check "${DISKS[@]}" --rewind --json
	assert_eq "$(jq -c '[.rewound, .log_dropped, .gone_from <= .gone_to]' out)" '[true,false,true]'
	expect 0 '"rewound": true' extract "${DISKS[@]}" --output older --rewind --json
	grep -q "was rewound, so writes made between .* may be gone" err
	# The data came with the root that is ruined.
	cmp older <(head -c 8M /dev/zero)
	assert_eq "$(cksum "${DISKS[@]}")" "$before"
}

test_the_output_is_guarded() {
	make_pool 3 tank raidz1
	ln disk1 link
	expect 1 "link is a member" extract "${DISKS[@]}" --output link --yes
	expect 1 "disk2 is a member" extract disk0 disk1 --output disk2 --yes
	echo precious >volume
	expect 1 "overwrite volume; give --yes" extract "${DISKS[@]}" --output volume
	assert_eq "$(<volume)" precious
	expect 1 "No space left" extract "${DISKS[@]}" --output /dev/full

	expect 0 Wrote extract "${DISKS[@]}" --output volume --yes
	[ "$(stat -c %b volume)" -lt 8192 ] || fail "the output is not sparse"
	raidzctl extract "${DISKS[@]}" --output - | cmp - volume
}

test_a_volume_is_chosen_by_name() {
	make_pool 3 -v a -v b tank raidz1
	expect 1 "choose a volume with --volume: tank/a tank/b" extract "${DISKS[@]}" -o volume
	expect 1 "has no volume 'c'" extract "${DISKS[@]}" -o volume --volume c
	assert_extracts "${DISKS[@]}" --volume a
	expect 0 "Wrote tank/b" extract "${DISKS[@]}" -o b --volume tank/b
	assert_eq "$(grep -ca 'sector 0513' b) $(grep -ca 'sector 0514' b)" "1 0"
}

test_foreign_disks_and_copies() {
	make_pool 2 other mirror
	mv disk0 foreign0
	mv disk1 foreign1
	make_pool 3 tank raidz1
	assert_extracts foreign0 "${DISKS[@]}"
	grep -q "foreign0 belongs to another pool" err
	expect 1 "belong to different pools" check foreign0 foreign1 disk0 disk1
	cp disk0 copy
	expect 1 "disk0 and copy are the same member" check "${DISKS[@]}" copy
}

test_destroy_wipes_image_files() {
	make_pool 3 tank raidz1
	expect 0 "Would destroy tank.*disk0.*disk2" destroy tank "${DISKS[@]}" --dry-run
	expect 1 "give --yes" destroy tank "${DISKS[@]}"
	expect 1 "no member of a pool 'other'" destroy other "${DISKS[@]}" --yes
	expect 0 clean check "${DISKS[@]}"
	expect 0 "wiped the labels of 3 devices" destroy tank "${DISKS[@]}" --yes
	expect 1 "no dm-raidz label" examine disk1
}

run_cases
