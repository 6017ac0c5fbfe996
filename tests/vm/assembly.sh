# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the units run at boot and at shutdown, when things are not as they should be.
# vm-kernels: newest
# vm-disks: 3x24M

before_each() {
	wrap_disks
	raidzctl create tank raidz1 "${M[@]}"
	fill 1M
}

test_a_pool_waits_for_its_members() {
	local waiter

	raidzctl stop tank
	set_fault dead 1 2
	# With their holders, the disks below stay out of sight.
	assert_exits 1 "connect or name more" raidzctl assemble --incremental "${M[0]}" 1
	set_fault none 1
	assert_exits 1 "lacks 1" raidzctl assemble --incremental "${M[0]}" 0 --no-degraded

	raidzctl assemble --incremental "${M[0]}" 3600 >said &
	waiter=$!
	wait_until 30 grep -q "Waiting for more" said
	is_gone tank
	set_fault none 2
	assert_exits 0 "has started, and is online" raidzctl assemble --incremental "${M[2]}" 3600
	wait $waiter
	assert_data
}

test_a_member_that_was_formatted_is_not_taken_back() {
	raidzctl stop tank
	raidzctl assemble tank "${M[@]:0:2}"
	mkswap -q "${M[2]}"
	assert_match "$(raidzctl examine "${M[2]}")" "labels: 1 of 2"
	cp "${M[2]}" before

	raidzctl assemble --incremental "${M[2]}"
	restart
	assert_status 'members.*.state' "online online missing"
	assert_exits 1 "has been given a signature of type swap" raidzctl online tank "${M[2]}"
	raidzctl stop tank
	assert_exits 0 "has been given a signature" raidzctl assemble tank "${M[@]:0:3}"
	assert_status 'members.*.state' "online online missing"
	raidzctl stop tank
	raidzctl destroy tank "${M[@]:0:3}" --yes
	assert_holds "${M[2]}" before
}

# md's superblock lies behind the first label, and leaves that alone.
test_a_member_that_went_to_md_is_not_taken_back() {
	modprobe -q raid1 || skip "this kernel has no md"
	raidzctl stop tank
	mdadm --create /dev/md0 --run --level=1 --raid-devices=2 --metadata=1.2 "${M[2]}" missing
	mdadm --stop /dev/md0
	raidzctl assemble tank
	assert_status 'members.*.state' "online online missing"
}

test_destroying_a_stale_disk_spares_the_running_pool() {
	raidzctl stop tank
	raidzctl assemble tank "${M[@]:0:2}"
	assert_exits 1 "tank is running" raidzctl destroy tank "${M[2]}" --yes
	assert_data
}

test_shutdown_forces_only_a_suspended_pool() {
	exec 3<"$TANK"
	assert_exits 1 "close it first" raidzctl stop --all --yes
	assert_data
	exec 3<&-

	set_fault dead 1 2
	put_file data "$TANK" seek=1 &
	wait_until 30 status_is state suspended
	assert_exits 1 "is suspended" raidzctl stop --all
	raidzctl stop --all --yes
	wait_until 30 is_gone tank
	set_fault none 1 2
	raidzctl assemble tank
	assert_data
}

is_being_written() {
	local writes

	read -r _ writes <"/sys/block/$(kernel_name "$1")/inflight"
	((writes > 0))
}

# As after a power cut, the last write has reached too few members to survive the loss of one.
test_an_assembly_starts_over_if_a_member_dies_in_the_replay() {
	local assembly

	echo 600000 >"$PARAMETERS"/commit_interval_ms
	restart
	set_fault drops-writes 0
	head -c 128k /dev/urandom >torn
	dd if=torn of="$TANK" bs=128k oflag=direct conv=fsync status=none
	dmsetup message tank:pool 0 kill
	raidzctl stop tank --force
	set_fault none 0

	set_fault delays-writes 2
	raidzctl assemble tank "${M[@]}" >said &
	assembly=$!
	wait_until 30 is_being_written "${M[2]}"
	set_fault dead 1
	set_fault none 2
	wait $assembly

	assert_match "$(dmesg)" "a member failed in the replay" "the kernel's log"
	assert_status 'lost.#' 0
	assert_data
}
