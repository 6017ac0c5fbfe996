# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Writeback through a volume goes on when there is no memory left.
# vm-disks: 4x160M
# vm-memory: 256M

test_swap_under_memory_pressure() {
	local available_mib swapped_mib

	raidzctl create tank raidz1 "${DISKS[@]}"
	mkswap -q "$TANK"
	swapon "$TANK"

	available_mib=$(awk '/^MemAvailable/ { print int($2 / 1024) }' /proc/meminfo)
	memory-hog $((available_mib + 32))
	swapped_mib=$(awk '/^pswpout/ { print int($2 / 256) }' /proc/vmstat)
	note "$swapped_mib MiB were swapped out, with $available_mib MiB available"
	assert_ge "$swapped_mib" 32 "MiB swapped out"

	swapoff "$TANK"
	assert_no_member_blamed
}
