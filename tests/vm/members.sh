# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Members that come and go at the user's word.  The simulator has the hard cases.
# vm-disks: 5x64M

test_a_pool_starts_with_a_member_missing() {
	assert_exits 2 "can do without 1 of its members, and 2 are missing" \
		raidzctl create tank raidz1 "${DISKS[0]}" missing missing
	assert_exits 0 "member 1 is missing" \
		raidzctl create tank raidz1 "${DISKS[0]}" missing "${DISKS[2]}"
	fill 2M
	restart
	assert_status 'members.*.state' "online missing online"

	raidzctl replace tank missing "${DISKS[1]}" --wait
	assert_status state online
	raidzctl offline tank 0
	assert_data
}

test_a_plain_disk_becomes_a_mirror_and_moves() {
	raidzctl create tank disk "${DISKS[0]}"
	fill 2M
	raidzctl attach tank 0 "${DISKS[1]}" --wait
	assert_status vdevs.0.layout mirror
	assert_status vdevs.0.tolerance_left 1

	assert_exits 0 "now a plain disk" raidzctl detach tank "${DISKS[0]}"
	is_released "${DISKS[0]}"
	assert_fails "no dm-raidz label" raidzctl examine "${DISKS[0]}"
	assert_exits 1 "the only disk" raidzctl detach tank 0
	restart
	assert_status 'members.*.path' "${DISKS[1]}"
	assert_data
}

test_the_wrong_replacement_is_paused_and_cancelled() {
	raidzctl create tank raidz2 "${DISKS[@]:0:4}"
	fill 2M
	raidzctl offline tank 2
	raidzctl set tank maintenance-rate=16K
	assert_exits 0 "member 2 .* needs a disk more" raidzctl replace tank 1 "${DISKS[4]}"
	raidzctl pause tank
	restart
	assert_status jobs.0.paused true
	assert_exits 0 "Resumed the rebuild" raidzctl resume tank
	assert_exits 0 "Cancelled the replacement" raidzctl detach tank 1

	raidzctl replace tank 2 "${DISKS[4]}"
	raidzctl cancel tank rebuild
	assert_status 'members.*.path' "${DISKS[*]:0:4}"
	assert_exits 1 "cannot be cancelled" raidzctl cancel tank expand
	assert_data
}

test_a_hot_spare_stands_in_for_a_disk_that_is_dead_at_boot() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 2M
	raidzctl add tank spare "${DISKS[3]}"
	assert_exits 1 "is a hot spare" raidzctl replace tank 0 "${DISKS[3]}"
	restart "${DISKS[@]:1:2}"
	assert_status 'hot_spares.*.state' missing
	raidzctl online tank "${DISKS[3]}"
	assert_status 'hot_spares.*.state' available

	raidzctl set tank member-timeout=1
	sleep 10
	wait_until 30 status_is vdevs.0.tolerance_left 1
	raidzctl set tank member-timeout=30
	assert_exits 1 "A hot spare stands in" raidzctl status --check
	assert_status 'hot_spares.*.path' "${DISKS[3]}"
	assert_data

	raidzctl replace tank 0 "${DISKS[4]}" --wait
	raidzctl status --check
	raidzctl remove tank "${DISKS[3]}"
	is_released "${DISKS[3]}"
}

test_members_that_grow_in_place_grow_the_volume() {
	local i before

	for i in 0 1; do
		dmsetup create "lun$i" --table "0 65536 linear ${DISKS[i]} 0"
	done
	raidzctl create tank mirror /dev/mapper/lun[01]
	fill 2M
	before=$(size_of "$TANK")
	for i in 0 1; do
		dmsetup load "lun$i" --table "0 131072 linear ${DISKS[i]} 0"
		dmsetup resume "lun$i"
	done

	assert_exits 0 "has grown" raidzctl online tank /dev/mapper/lun[01] --wait
	assert_ge "$(size_of "$TANK")" $((2 * before)) "the volume's size"
	restart
	assert_data
	assert_clean
}
