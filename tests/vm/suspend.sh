# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Suspend, resume and reload, of volumes and of the pool device.
# vm-disks: 5x48M
# vm-cpus: 2

# The members are dm devices, so that a test can break and mend them.
before_each() {
	local i

	for i in 0 1 2 3; do
		dmsetup create "member$i" --table "0 98304 linear ${DISKS[i]} 0"
	done
	raidzctl create tank raidz1 /dev/mapper/member[0-3]
}

# swap_table DEVICE TABLE [RESUME_OPTION...]
swap_table() {
	dmsetup reload "$1" --table "$2"
	dmsetup resume "${@:3}" "$1"
}

volume_is_busy() {
	local reads writes

	read -r reads writes <"/sys/block/$(kernel_name "$TANK")/inflight"
	((reads + writes > 0))
}

# Each round ends with a change of table, and the pool's gains and loses an idle disk.
cycle_devices() {
	local volume pool

	volume=$(dmsetup table tank)
	pool=$(dmsetup table "$TANK_POOL")
	dmsetup suspend tank
	dmsetup resume tank
	dmsetup suspend --noflush tank
	dmsetup resume tank
	swap_table tank "$volume"
	swap_table "$TANK_POOL" "${pool/ 4 / 5 } ${DISKS[4]}"
	dmsetup suspend "$TANK_POOL"
	swap_table "$TANK_POOL" "$pool"
}

test_suspend_resume_and_reload_under_load() {
	local load

	mkfs.ext4 -q "$TANK"
	mkdir mnt
	mount "$TANK" mnt
	until [ -e stop ]; do
		fio --name=load --filename=mnt/file --size=6M --ioengine=libaio --direct=1 --loops=2 \
			--iodepth=16 --rw=randwrite --bsrange=4k-256k --fsync=8 --verify=crc32c \
			--verify_state_save=0 --randseed=$RANDOM || exit
	done &
	load=$!

	wait_until 60 test -s mnt/file
	cycle_devices
	cycle_devices
	cycle_devices
	touch stop
	wait $load

	umount mnt
	e2fsck -fn "$TANK"
	assert_scrub_finds_nothing
	cmp -n 4M /dev/zero "${DISKS[4]}"
}

test_a_suspended_pool_device_leaves_its_members_alone() {
	local writes writer

	head -c 300k /dev/urandom >data
	dmsetup suspend "$TANK_POOL"
	writes=$(disk_counter writes)
	put_file data "$TANK" &
	writer=$!
	wait_until 20 volume_is_busy
	sleep 1
	assert_eq "$(disk_counter writes)" "$writes" "writes to the members"

	dmsetup resume "$TANK_POOL"
	wait $writer
	assert_holds "$TANK" data
}

test_a_suspend_flushes_the_volume() {
	head -c 20k /dev/urandom >data
	dd if=data of="$TANK" bs=20k oflag=direct status=none
	dmsetup suspend --nolockfs tank
	tank_message kill
	dmsetup remove tank "$TANK_POOL"
	raidzctl assemble tank /dev/mapper/member[0-3]
	assert_holds "$TANK" data
}

# Leaves WRITER waiting for a pool that has lost two members.
block_a_writer() {
	head -c 1M /dev/urandom >data
	swap_table member1 "0 98304 error"
	swap_table member2 "0 98304 error"
	put_file data "$TANK" &
	WRITER=$!
	wait_until 60 tank_status_has state=suspended
	wait_until 20 volume_is_busy
}

test_a_noflush_suspend_does_not_wait_for_the_pool() {
	block_a_writer
	timeout 30 dmsetup suspend --noflush tank
	dmsetup resume tank

	swap_table member1 "0 98304 linear ${DISKS[1]} 0"
	swap_table member2 "0 98304 linear ${DISKS[2]} 0"
	tank_message clear
	wait $WRITER
	assert_holds "$TANK" data
}

test_a_forced_stop_ends_what_waits() {
	block_a_writer
	tank_message kill
	if wait $WRITER; then
		fail "a write that reached too few members succeeded"
	fi
	dmsetup remove tank "$TANK_POOL"
}

test_a_suspended_pool_device_completes_no_write() {
	local writer

	head -c 4k /dev/urandom >data
	dmsetup suspend "$TANK_POOL"
	dd if=data of="$TANK" bs=4k oflag=direct status=none &
	writer=$!
	wait_until 20 volume_is_busy
	sleep 1
	volume_is_busy || fail "a write completed that nothing could have made durable"

	dmsetup resume "$TANK_POOL"
	wait $writer
	assert_holds "$TANK" data
}

test_workers_that_wait_for_a_suspended_pool_are_no_hung_tasks() {
	local knob=/proc/sys/kernel/hung_task_timeout_secs before load

	before=$(<$knob)
	swap_table member1 "0 98304 error"
	swap_table member2 "0 98304 error"
	fio --name=load --filename="$TANK" --size=32M --ioengine=libaio --direct=1 --iodepth=32 \
		--rw=randwrite --bsrange=4k-256k --output=/dev/null --time_based --runtime=600 &
	load=$!
	wait_until 60 tank_status_has state=suspended
	echo 2 >$knob
	sleep 7
	echo "$before" >$knob
	assert_eq "$(dmesg | grep -c 'blocked for more than' || :)" 0 "reports of hung tasks"

	tank_message kill
	wait $load || :
}

test_the_machine_does_not_hibernate_under_a_running_pool() {
	grep -q disk /sys/power/state || skip "this kernel cannot hibernate"
	assert_fails "busy" bash -c 'echo disk >/sys/power/state'
	assert_match "$(dmesg)" "stop it before hibernating"
	assert_eq "$(tank_info pool state)" online
}
