# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A reserved volume never runs out of space.
# vm-disks: 5x20M

test_a_full_volume_is_overwritten_three_times() {
	raidzctl create tank raidz1 "${DISKS[@]}"
	fio --filename="$TANK" --ioengine=libaio --direct=1 --iodepth=8 --verify=crc32c \
		--verify_state_save=0 --randseed="$SEED" --end_fsync=1 \
		--name=fill --rw=write --bs=1M --do_verify=0 \
		--name=records --stonewall --rw=randwrite --bs=128k --do_verify=0 \
		--name=pieces --stonewall --rw=randwrite --bs=32k --do_verify=0 \
		--name=mixed --stonewall --rw=randwrite --bsrange=4k-256k

	tank_message commit
	assert_eq "$(tank_info volume used_bytes)" "$(blockdev --getsize64 "$TANK")"
	assert_scrub_finds_nothing
	raidzctl stop tank
	raidzctl check "${DISKS[@]}"
}
