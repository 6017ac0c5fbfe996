# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Volumes with sectors of 512 bytes take what other disks held.
# vm-disks: 3x48M 2x320M

test_any_blocks_read_back_as_they_were_written() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 8M --sector-size 512
	restart
	assert_eq "$(blockdev --getss --getpbsz "$TANK" | xargs)" "512 4096"
	assert_status features.0 volume-options
	verified_load "$TANK" 2M --bssplit=512/40:1536/20:4k/20:130560/20 --blockalign=512

	fill 3M
	random-bytes 2M >fresh
	dd if=fresh of=data bs=2M seek=32256 oflag=seek_bytes conv=notrunc status=none
	dd if=fresh of="$TANK" bs=2M seek=32256 oflag=seek_bytes,direct status=none
	blkdiscard --force --offset 512 --length 128K "$TANK"
	assert_data
}

test_a_partitioned_image_shows_its_partitions() {
	truncate -s 8M image
	sfdisk -q image <<<$'label: gpt\n,2M\n,3M'
	raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 8M
	put_file image "$TANK"
	assert_eq "$(partx --noheadings --output START "$TANK" || :)" "" "the partitions at 4096"

	raidzctl volume set tank sector-size=512
	assert_eq "$(partx --noheadings --output START "$TANK" | xargs)" "2048 6144"
	assert_exits 1 "partition 2 needs" raidzctl resize tank 6M --shrink --yes
}

test_a_copied_xfs_mounts() {
	modprobe xfs
	mkdir mount
	mkfs.xfs -qK "${DISKS[3]}"
	mount "${DISKS[3]}" mount
	random-bytes 1M | tee data >mount/data
	umount mount

	raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 320M --thin --sector-size 512
	xfs_copy -d "${DISKS[3]}" "$TANK"
	mount "$TANK" mount
	cmp data mount/data
	cp data mount/copy
	umount mount
	assert_exits 1 "xfs.* needs 320M" raidzctl resize tank 300M --shrink --yes
}

test_pvmove_leaves_md() {
	local config='devices { global_filter = ["a|/dev/mapper/tank$|", "a|/dev/md0|", "r|.*|"] }
		activation { udev_sync = 0 udev_rules = 0 monitoring = 0 } backup { backup = 0 archive = 0 }'

	modprobe -a raid1 dm-mirror
	mdadm --create /dev/md0 --run --quiet --level 1 -n 2 --size 24M --assume-clean "${DISKS[@]:3:2}"
	raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 32M --sector-size 512
	vgcreate --config "$config" group /dev/md0
	lvcreate --config "$config" -Zn -L 4M -n home group
	fill 4M /dev/mapper/group-home
	vgextend --config "$config" group "$TANK"
	pvmove --config "$config" --interval 1 /dev/md0
	vgreduce --config "$config" group /dev/md0
	mdadm --stop /dev/md0
	assert_holds /dev/mapper/group-home data

	assert_exits 1 "physical volume needs 3[12]" raidzctl resize tank 16M --shrink --yes
	pvresize --config "$config" --yes --setphysicalvolumesize 16M "$TANK"
	raidzctl resize tank 16M --shrink --yes
	assert_holds /dev/mapper/group-home data
}
