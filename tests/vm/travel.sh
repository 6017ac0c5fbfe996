# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A pool goes from x86-64 to arm64, with each size of page, and back.
# vm-disks: 7x48M
# vm-kernels: soak

# assert_machine ARCHITECTURE PAGE_BYTES ROUTINES
assert_machine() {
	assert_eq "$(uname -m) $(getconf PAGESIZE)" "$1 $2"
	assert_match "$(<"$PARAMETERS"/parity_backend)" "$3" "the parity routines"
}

# Checks the files of the earlier machines, and adds one.
check_and_add_a_file() {
	local i

	mkdir -p mnt
	mount "$TANK" mnt
	for ((i = 1; i < BOOT; i++)); do
		cmp "$KEEP/file$i" "mnt/file$i"
	done
	head -c 3001k /dev/urandom | tee "$KEEP/file$BOOT" >"mnt/file$BOOT"
	umount mnt
	tank_message commit
}

# With two members missing, data comes from the parity that another machine computed.
check_the_parity() {
	raidzctl assemble tank "$@" --read-only
	assert_status vdevs.0.failed 2
	assert_eq "$(head -c 32M "$TANK" | cksum)" "$(<"$KEEP/sum")" "the volume's checksum"
	raidzctl stop tank
}

# The pool is not stopped, so the next machine has this one's log to replay.
leave_for() {
	dd if=/dev/urandom of="$TANK" bs=4k seek=$((7000 + BOOT)) count=3 oflag=direct conv=fsync \
		status=none
	dd if="$TANK" bs=1M count=32 iflag=direct status=none | cksum >"$KEEP/sum"
	move_disks_to "$1"
}

test_a_pool_moves_to_arm64_and_back() {
	case $BOOT in
	1)
		assert_machine x86_64 4096 'avx|gfni|ssse3'
		echo "$KERNEL" >"$KEEP/home"
		raidzctl create tank raidz2 "${DISKS[@]:0:6}"
		mkfs.ext4 -q "$TANK" 24M
		check_and_add_a_file
		leave_for arm64
		;;
	2)
		assert_machine aarch64 4096 neon
		check_the_parity "${DISKS[@]:2:4}"
		raidzctl assemble tank
		garble_content "${DISKS[1]}"
		raidzctl scrub tank --wait
		assert_ge "$(tank_info scrub repaired_bytes)" 4096 "bytes that the scrub repaired"
		assert_clean
		check_and_add_a_file
		leave_for arm64-16k
		;;
	3)
		assert_machine aarch64 16384 neon
		check_the_parity "${DISKS[@]:0:4}"
		raidzctl assemble tank
		raidzctl expand tank "${DISKS[6]}" --wait
		check_and_add_a_file
		leave_for "$(<"$KEEP/home")"
		;;
	4)
		assert_machine x86_64 4096 'avx|gfni|ssse3'
		check_the_parity "${DISKS[@]:2:5}"
		raidzctl assemble tank
		assert_status vdevs.0.width 7
		assert_scrub_finds_nothing
		check_and_add_a_file
		e2fsck -fn "$TANK"
		raidzctl stop tank
		raidzctl check "${DISKS[@]}"
		;;
	esac
}
