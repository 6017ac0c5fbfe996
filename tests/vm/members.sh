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
