# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What is put on a volume comes back: through filesystems, fio and direct I/O.
# vm-disks: 4x128M 2x128M,4kn
# vm-cpus: 2

# mkfs.xfs makes nothing under 300 MB.
before_each() {
	raidzctl create tank raidz2 "${DISKS[@]}"
}

reassemble() {
	raidzctl stop tank
	raidzctl assemble tank "$@"
}

# keeps_real_files FSCK...: on the filesystem that the volume has
keeps_real_files() {
	mkdir files mnt
	cp -r "$ROOT"/{kmod/target,include,docs} /bin/bash files
	mount "$TANK" mnt
	cp -r files mnt/kept
	cp -r files mnt/removed
	sync mnt/kept/bash
	rm -r mnt/removed
	sync -f mnt
	fstrim mnt
	umount mnt

	reassemble "${DISKS[5]}" "${DISKS[0]}" "${DISKS[3]}" "${DISKS[2]}"
	tank_status_has state=degraded
	"$@" "$TANK"
	mount "$TANK" mnt
	diff -r files mnt/kept
}

test_ext4_keeps_real_files() {
	mkfs.ext4 -q -E lazy_journal_init "$TANK"
	keeps_real_files e2fsck -fn
}

test_xfs_keeps_real_files() {
	mkfs.xfs -q "$TANK"
	keeps_real_files xfs_repair -n
}

test_fio_verifies_mixed_sizes_and_depths() {
	cat >job <<-END
		[global]
		filename=$TANK
		ioengine=libaio
		direct=1
		verify=crc32c
		verify_state_save=0
		randseed=$SEED
		[small]
		rw=randwrite
		size=4M
		bs=4k
		iodepth=32
		[mixed]
		rw=randwrite
		offset=16M
		size=12M
		bsrange=4k-512k
		iodepth=8
		[synced]
		rw=randwrite
		offset=32M
		size=2M
		bsrange=4k-32k
		fsync=3
		[stream]
		rw=write
		offset=49156k
		size=12M
		bs=3M
		iodepth=2
	END
	fio job
	reassemble
	fio --verify_only job
	assert_scrub_finds_nothing
}

test_members_are_found_in_any_order() {
	local uuid length

	head -c 3M /dev/urandom >data
	put_file data "$TANK" bs=36k
	uuid=$(tank_info pool uuid)
	length=$(blockdev --getsz "$TANK")
	raidzctl stop tank

	dmsetup create "$TANK_POOL" --table "0 8 raidz-pool $uuid 6 ${DISKS[4]} ${DISKS[2]} \
${DISKS[5]} ${DISKS[0]} ${DISKS[3]} ${DISKS[1]}"
	dmsetup create tank --table "0 $length raidz /dev/mapper/$TANK_POOL -"
	tank_status_has members=AAAAAA
	assert_holds "$TANK" data
	assert_no_member_blamed
}

test_512_byte_and_4kn_members_mix() {
	assert_eq "$(blockdev --getss "${DISKS[0]}" "${DISKS[5]}" "$TANK" | xargs)" "512 4096 4096"
	head -c 2M /dev/urandom >data
	put_file data "$TANK" bs=20k

	reassemble "${DISKS[@]:0:4}"
	assert_eq "$(blockdev --getss "$TANK")" 4096 "the block size with no 4Kn member"
	assert_holds "$TANK" data
	reassemble "${DISKS[@]:2:4}"
	assert_holds "$TANK" data
}

test_buffers_may_change_during_direct_io() {
	restless-buffers "$TANK"
	dd if="$TANK" of=data bs=1M count=9 iflag=direct status=none
	assert_scrub_finds_nothing

	# The parity must be that of the same bytes as the checksums.
	reassemble "${DISKS[@]:2:4}"
	assert_holds "$TANK" data
}

test_discard_zeroes_whole_records_only() {
	head -c 1M /dev/urandom >data
	put_file data "$TANK"
	blkdiscard --offset 124k --length 392k "$TANK"
	dd if=/dev/zero of=data bs=128k seek=1 count=3 conv=notrunc status=none
	assert_holds "$TANK" data

	reassemble
	assert_holds "$TANK" data
	assert_eq "$(tank_info volume used_bytes)" $((5 * 128 * 1024))
}
