# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A pool that can start does, and one that cannot says which disks it passed over, and why.
# vm-disks: 4x24M

test_a_write_protected_member_is_left_out() {
	local disk=${DISKS[0]}

	new_tank
	raidzctl stop tank
	blockdev --setro "$disk" "${DISKS[1]}"
	assert_exits 1 "${DISKS[1]} is write-protected.*--setrw.*lacks 2" raidzctl assemble tank
	blockdev --setrw "${DISKS[1]}"
	assert_exits 0 "$disk is write-protected.*is degraded" raidzctl assemble --incremental "$disk" 0
	assert_data

	assert_exits 0 "$disk is read-only.*Destroyed" raidzctl destroy tank --yes
	blockdev --setrw "$disk"
	assert_exits 0 Would raidzctl labelclear "$disk" --dry-run
	assert_exits 1 "give --yes" raidzctl labelclear "$disk" </dev/null
	raidzctl labelclear "$disk" --yes
	assert_exits 1 "no dm-raidz label" raidzctl labelclear "$disk" --yes
}

test_a_mirror_does_not_go_back_to_its_stale_side() {
	raidzctl create tank mirror "${DISKS[@]:0:2}"
	restart "${DISKS[1]}" --force
	fill 256K
	raidzctl stop tank
	blockdev --setro "${DISKS[1]}"
	assert_exits 1 "${DISKS[1]}, which is write-protected, has newer data" raidzctl assemble tank
	blockdev --setrw "${DISKS[1]}"
	raidzctl assemble tank
	assert_data
}

test_labelclear_spares_a_new_owner() {
	local disk=${DISKS[0]} sum

	raidzctl create tank mirror "${DISKS[@]:0:2}"
	raidzctl stop tank
	dd if=/dev/urandom of="$disk" bs=4K seek=1 count=255 oflag=direct status=none
	sum=$(dd if="$disk" bs=4K skip=1 count=255 iflag=direct status=none | md5sum)
	raidzctl labelclear "$disk" --yes
	assert_fails "no dm-raidz label" raidzctl examine "$disk"
	assert_eq "$(dd if="$disk" bs=4K skip=1 count=255 iflag=direct status=none | md5sum)" "$sum"
}

test_each_disk_is_named_with_the_way_back() {
	local said

	raidzctl create tank raidz1 "${DISKS[@]}" --size 4M
	fill 256K
	raidzctl stop tank
	echo 'label: gpt' | sfdisk -q "${DISKS[0]}"
	mkswap -q "${DISKS[1]}"
	dmsetup create short --table "0 $((16 << 11)) linear ${DISKS[2]} 0"
	dmsetup create holder --table "0 8 linear ${DISKS[3]} 8"

	said=$(raidzctl assemble tank 2>&1) && fail "the pool has started"
	assert_match "$said" "${DISKS[0]} [^;]* gpt partition table with no partition.*--all ${DISKS[0]}"
	assert_match "$said" "${DISKS[1]} [^;]* signature of type swap"
	assert_match "$said" "short [^;]* too small, with $((16 << 20)) bytes"
	assert_match "$said" "${DISKS[3]} [^;]* in use by /dev/mapper/holder"
	assert_eq "$(json assemble pools.0.state)" unavailable

	wipefs -q --all "${DISKS[@]:0:2}"
	dmsetup remove short holder
	assert_exits 0 "has started, and is online" raidzctl assemble tank
	assert_data
}

# With two hosts and one store, scsi_debug is a disk on two controllers.
test_a_disk_on_two_paths_is_used_once() {
	local paths=()

	modprobe -a sd_mod
	modprobe scsi_debug dev_size_mb=24 add_host=2 vpd_use_hostno=0
	wait_until 10 test -b /dev/sda -a -b /dev/sdb
	paths=(/dev/sd[ab])
	raidzctl create tank mirror "${paths[0]}" "${DISKS[0]}"
	fill 256K
	assert_exits 1 "may be another way to that disk" raidzctl labelclear "${paths[1]}" --yes
	restart
	assert_status state online
	assert_data
	raidzctl destroy tank --yes
	wait_until 10 modprobe -r scsi_debug
}

test_stopped_pools_are_listed_and_warned_of() {
	local uuid

	raidzctl create tank mirror "${DISKS[@]:0:2}"
	uuid=$(json status tank uuid)
	restart "${DISKS[0]}" --force
	assert_exits 1 "running and misses it" raidzctl labelclear "${DISKS[1]}" --yes
	assert_eq "$(json assemble 'pools.#')" 0 "pools, with only a running one's disk to be found"
	raidzctl stop tank

	assert_exits 0 "stopped pool on ${DISKS[0]} is also called 'tank'.*$uuid" \
		raidzctl create tank mirror "${DISKS[@]:2:2}"
	assert_exits 0 "pool: tank \($uuid\).*online.*${DISKS[*]:0:2}" raidzctl assemble
	assert_eq "$(json list 'pools.#')" 1
}
