# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What create refuses, and how pools are found, named, stopped and destroyed.
# vm-disks: 6x32M
# vm-kernels: newest

# refused REGEX DEVICE...: with two good disks, and whether forced or not
refused() {
	local before

	sync
	before=$(sectors_written "${DISKS[@]}")
	assert_exits 1 "$1" raidzctl create tank raidz1 "${DISKS[@]:0:2}" "${@:2}"
	assert_eq "$(sectors_written "${DISKS[@]}")" "$before" "sectors written"
	assert_fails . dmsetup status "$TANK_POOL"
}

# Two partitions of 12 MiB in an MBR
partition() {
	{
		head -c 446 /dev/zero
		printf '\0\0\0\0\x83\0\0\0\0\x08\0\0\0\x60\0\0'
		printf '\0\0\0\0\x83\0\0\0\0\x68\0\0\0\x60\0\0'
		head -c 32 /dev/zero
		printf '\x55\xaa'
	} | dd of="$1" bs=512 iflag=fullblock conv=fsync status=none
	blockdev --rereadpt "$1"
}

test_devices_in_use_are_refused() {
	local disk=${DISKS[2]}

	mkfs.ext4 -q "$disk"
	mkdir mnt
	mount -o ro "$disk" mnt
	refused "$disk is mounted on $WORK/mnt" "$disk" --force
	umount mnt

	dmsetup create other --table "0 8 linear $disk 0"
	refused "$disk is in use by /dev/mapper/other" "$disk" --force
	dmsetup remove other

	mkswap -q -f "$disk"
	swapon "$disk"
	refused "$disk is in use as swap" "$disk" --force
	swapoff "$disk"

	partition "${DISKS[3]}"
	dmsetup create other --table "0 8 linear ${DISKS[3]}2 0"
	refused "its partition ${DISKS[3]}2 is in use" "${DISKS[3]}" --force
	dmsetup remove other
	wipefs -q -a "${DISKS[3]}"
}

test_devices_named_twice_are_refused() {
	local loop

	refused "${DISKS[0]} is named twice" "${DISKS[0]}"
	ln -s "${DISKS[1]}" alias
	refused "${DISKS[1]} is named twice, also as alias" alias
	modprobe loop
	loop=$(losetup --find --show --offset 1M "${DISKS[1]}")
	refused "${DISKS[1]} and $loop overlap" "$loop"

	truncate -s 32M file
	refused overlap "$(losetup --find --show file)" "$(losetup --find --show file)"

	partition "${DISKS[3]}"
	refused "${DISKS[3]} and ${DISKS[3]}1 overlap" "${DISKS[3]}" "${DISKS[3]}1" --force
	raidzctl create tank mirror "${DISKS[3]}1" "${DISKS[3]}2"
	restart
	raidzctl destroy tank --yes
	wipefs -q -a "${DISKS[3]}"
}

test_unfit_devices_and_sizes_are_refused() {
	local loop

	loop=$(loop_device 1M)
	refused "$loop is too small" "$loop"
	loop=$(loop_device 32M --read-only)
	refused "$loop is read-only" "$loop" --force
	refused "cannot open /dev/nothing" /dev/nothing
	refused "/dev/null is not a block device" /dev/null
	refused "smallest member" "${DISKS[2]}" --size 1T
	refused "less redundancy" disk "${DISKS[2]}"

	dmsetup create tank --table "0 8 error"
	refused "/dev/mapper/tank exists already" "${DISKS[2]}"
}

test_signatures_need_force() {
	mkfs.ext4 -q "${DISKS[2]}"
	refused "${DISKS[2]} holds a signature of type ext4; --force" "${DISKS[2]}"
	partition "${DISKS[3]}"
	refused "${DISKS[3]} holds a dos partition table" "${DISKS[3]}"

	raidzctl create old mirror "${DISKS[@]:4}"
	refused "${DISKS[4]} is in use by /dev/mapper/old:pool" "${DISKS[4]}" --force
	raidzctl stop old
	garble "${DISKS[4]}" 0 1
	garble "${DISKS[5]}" 31 1
	refused "${DISKS[4]} is a member of the pool 'old'" "${DISKS[4]}"
	refused "${DISKS[5]} is a member of the pool 'old'" "${DISKS[5]}"

	raidzctl create tank raidz2 "${DISKS[@]}" --force
	assert_eq "$(wipefs --noheadings "${DISKS[@]}")" "" "signatures left"
	[ ! -e "/sys/class/block/${DISKS[3]##*/}1" ]
}

test_the_volume_is_as_planned() {
	local planned

	planned=$(json plan raidz2 --children 6 --disk-size 32M --record-size 64K usable_bytes)
	assert_exits 0 "Would create tank" raidzctl create tank RAIDZ2 "${DISKS[@]}" --dry-run
	assert_fails "no dm-raidz label" raidzctl examine "${DISKS[0]}"

	raidzctl --record-size 64k create tank RAIDZ2 "${DISKS[@]}"
	assert_eq "$(size_of "$TANK")" "$planned"
	assert_status 'members.*.path' "${DISKS[*]}"
	assert_status 'members.*.index' "0 1 2 3 4 5"
	assert_status scrub.state none
	assert_eq "$(json list 'pools.*.name')" tank
	assert_eq "$(json examine "${DISKS[4]}" uuid)" "$(json status tank members.4.uuid)"
	assert_exits 0 "tank is healthy" raidzctl status --check
}

test_stop_and_destroy() {
	local disk

	raidzctl create tank raidz2 "${DISKS[@]}" --size 20M
	assert_eq "$(size_of "$TANK")" $((20 << 20))
	mkfs.ext4 -q "$TANK"
	mkdir mnt
	mount "$TANK" mnt
	echo precious >mnt/file
	assert_exits 1 "$TANK is mounted on" raidzctl stop tank
	assert_exits 1 "give --yes" raidzctl destroy tank </dev/null

	sync
	raidzctl stop tank --force
	is_released "${DISKS[0]}"
	umount mnt
	wait_until 10 is_gone tank

	raidzctl assemble --all --read-only
	assert_status state read-only
	mount -o ro,noload "$TANK" mnt
	umount mnt
	restart
	mount "$TANK" mnt
	assert_eq "$(<mnt/file)" precious
	umount mnt

	raidzctl destroy tank --yes
	assert_eq "$(dmsetup ls)" "No devices found"
	for disk in "${DISKS[@]}"; do
		assert_fails "no dm-raidz label" raidzctl examine "$disk"
	done
}

test_pools_of_one_name_are_told_apart() {
	local first second

	raidzctl create tank mirror "${DISKS[@]:0:2}"
	first=$(json status tank uuid)
	fill 1M
	assert_exits 1 "'tank' is running" raidzctl create tank mirror "${DISKS[@]:2:2}"
	raidzctl stop tank
	raidzctl create tank mirror "${DISKS[@]:2:2}"
	second=$(json status tank uuid)
	raidzctl stop --all

	assert_exits 1 "2 pools are called 'tank'.*$first.*$second" raidzctl assemble tank
	assert_exits 1 "2 pools are called 'tank'" raidzctl assemble --all
	assert_exits 1 "2 pools are called 'tank'" raidzctl destroy tank --yes
	raidzctl assemble "$first"
	assert_data
	assert_exits 1 "another pool called 'tank' is running" raidzctl assemble "$second"
	raidzctl assemble "$second" --name other
	assert_eq "$(json list 'pools.*.name')" "other tank"
	raidzctl destroy other --yes
	restart
	assert_data
}

test_assembly_as_disks_appear() {
	raidzctl create tank raidz2 "${DISKS[@]:0:5}"
	fill 2M
	raidzctl stop tank
	dmsetup create hide3 --table "0 8 linear ${DISKS[3]} 8"
	dmsetup create hide4 --table "0 8 linear ${DISKS[4]} 8"

	assert_exits 0 "Waiting for more" raidzctl assemble --incremental "${DISKS[0]}"
	assert_exits 1 "lacks 2 of its members" raidzctl assemble tank --no-degraded
	assert_exits 1 "connect or name more" raidzctl assemble tank "${DISKS[@]:0:2}"
	assert_eq "$(json list 'pools.#')" 0
	raidzctl assemble --all
	assert_status 'members.*.state' "online online online missing missing"
	overwrite 1 1

	dmsetup remove hide3
	raidzctl assemble --incremental "${DISKS[3]}"
	dmsetup remove hide4
	assert_exits 0 "Took ${DISKS[4]} back" raidzctl assemble tank
	raidzctl wait tank
	assert_clean

	raidzctl stop tank
	raidzctl assemble --incremental "${DISKS[2]}"
	assert_status state online
	assert_data
}
