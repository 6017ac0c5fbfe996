# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The allocator notes who owns each object, so a single leaked one shows.
# vm-disks: 5x32M
# vm-append: slub_debug=FZU,kmalloc-*

# Some name the module from the start: it lies where dm-mod's init code was.
allocations_of_module() {
	awk '/^ *[0-9]+ / { count = $1 } /dm_raidz/ { print count, $0 }' \
		/sys/kernel/debug/slab/kmalloc-*/alloc_traces | sort
	grep 'dm_raidz' /proc/vmallocinfo || :
}

# Workqueues are freed only after a grace period.
holds_as_at_first() {
	allocations_of_module | diff at-first - >difference
}

test_nothing_is_left_after_a_stop() {
	local table

	mountpoint -q /sys/kernel/debug || mount -t debugfs none /sys/kernel/debug
	allocations_of_module >at-first
	raidzctl create tank raidz1 "${DISKS[@]:0:4}"
	head -c 1M /dev/urandom >data
	put_file data "$TANK" bs=52k
	raidzctl replace tank 1 "${DISKS[4]}" --wait
	assert_holds "$TANK" data
	tank_message locate - 0 >/dev/null
	holds_as_at_first || :
	assert_match "$(<difference)" rz_buf_pool_init "what a running pool holds"

	table=$(dmsetup table "$TANK_POOL")
	assert_fails 'Invalid' dmsetup reload "$TANK_POOL" --table "$table 1:1"
	assert_fails 'Invalid' dmsetup reload tank --table "0 8000000 raidz /dev/mapper/$TANK_POOL -"
	assert_fails 'in use' rmmod dm_raidz
	raidzctl stop tank

	# A table that is never resumed, and one that has too few members.
	dmsetup create again --notable
	dmsetup load again --table "$table"
	assert_fails 'No such' dmsetup load again --table "${table:0:51} 1 ${DISKS[0]}"
	dmsetup remove again

	(wait_until 10 holds_as_at_first) || fail "what is left: $(<difference)"
	rmmod dm_raidz
	insmod "$MODULE"
}
