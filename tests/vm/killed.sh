# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A command that is killed can be repeated. This kills a few, where they leave the most behind;
# every-command.sh kills them all, everywhere.
# vm-disks: 6x24M

test_assemble() {
	kill_after assemble 'DM_(DEV_CREATE|TABLE_LOAD)'
}

test_expand() {
	kill_after expand DM_TABLE_LOAD
}

test_rename() {
	kill_after rename DM_DEV_RENAME INT
}

test_stop_clears_a_pool_that_was_being_started() {
	local uuid

	new_tank
	uuid=$(json status tank uuid)
	raidzctl stop tank
	dmsetup create "$TANK_POOL" --notable --uuid "RAIDZ-$uuid-pool"
	dmsetup load "$TANK_POOL" --table "0 8 raidz-pool $uuid 3 ${DISKS[*]:0:3}"
	dmsetup create other:pool --notable

	raidzctl stop tank
	is_released "${DISKS[0]}"
	assert_exits 1 "no pool 'other'" raidzctl stop other
	dmsetup remove other:pool
}

test_create_begins_again_only_on_a_pool_that_has_had_no_data() {
	local create=(raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 4M)

	"${create[@]}"
	dmsetup remove tank
	assert_exits 1 "volume tank has no device" raidzctl status --check
	"${create[@]}"
	raidzctl status --check

	fill 256K
	dmsetup remove tank
	assert_exits 1 "in use" "${create[@]}"
	raidzctl assemble --all
	assert_data
}
