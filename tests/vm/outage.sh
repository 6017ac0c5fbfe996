# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Members that fail, hang, vanish and come back.
# vm-disks: 7x24M
# vm-kernels: oldest

make_tank() {
	wrap_disks
	raidzctl create tank raidz2 "${M[@]:0:6}"
	fill 6M
}

# Starts a synced write of new data that may have to wait.
start_writer() {
	head -c 2M /dev/urandom >fresh
	put_file fresh "$TANK" seek=6 &
	WRITER=$!
}

finish_writer() {
	wait "$WRITER"
	cat fresh >>data
}

test_a_member_whose_flushes_fail() {
	make_tank
	set_fault loses-cache 2
	set_fault fails-flushes 5
	overwrite 1 2
	assert_status 'members.*.state' "online online faulted online online faulted"
	raidzctl stop tank
	set_fault none 2 5

	raidzctl assemble tank
	assert_data
	raidzctl clear tank --wait
	assert_clean
	restart "${M[@]:2:4}"
	assert_data
}

test_an_enclosure_loses_power_and_returns() {
	make_tank
	set_fault loses-cache 1 2 3
	start_writer
	wait_until 30 status_is state suspended
	set_fault dead 1 2 3
	assert_exits 1 "More members are gone" raidzctl status tank --check
	assert_exits 1 "is suspended" raidzctl wait tank
	assert_exits 1 "is suspended.*--force" raidzctl stop tank
	kill -0 "$WRITER"

	set_fault none 1 2 3
	raidzctl clear tank
	finish_writer
	raidzctl wait tank
	assert_clean
	restart "${M[@]:0:4}"
	assert_data
}

test_unplugged_disks_return_under_new_names() {
	raidzctl create tank raidz1 "${DISKS[@]:0:4}"
	fill 6M
	unplug_disk 1
	unplug_disk 2
	start_writer
	wait_until 30 status_is state suspended

	plug_disk 2
	plug_disk 1
	raidzctl assemble tank
	finish_writer
	raidzctl wait tank
	assert_status 'members.*.path' "${DISKS[*]:0:4}"
	assert_clean
	assert_data
}

test_a_suspended_pool_is_stopped_by_force() {
	make_tank
	set_fault dead 0 1 2
	start_writer
	wait_until 30 status_is state suspended
	raidzctl stop tank --force
	if wait "$WRITER"; then
		fail "a write to a pool that was killed succeeded"
	fi

	set_fault none 0 1 2
	wait_until 10 is_gone tank
	raidzctl assemble tank
	raidzctl clear tank --wait
	assert_data
	assert_clean

	raidzctl set tank failmode=error
	set_fault dead 3 4 5
	assert_fails "Input/output error" put_file fresh "$TANK" seek=6
	assert_status state suspended
	raidzctl destroy tank --yes --force || :
	assert_eq "$(json list 'pools.#')" 0
}

test_an_enclosure_loses_power_in_mid_rebuild() {
	if [ "$BOOT" = 1 ]; then
		make_tank
		fill 16M
		raidzctl set tank maintenance-rate=2M
		raidzctl offline tank 0
		raidzctl replace tank 0 "${M[6]}"
		wait_until 30 job_has_passed rebuild 0
		set_fault loses-cache 1 2 6
		put_file data "$TANK" count=2 seek=20 &
		wait_until 30 status_is state suspended
		cp data "$KEEP"
		power_cut 6 5 4 3 2 1
	fi
	cp "$KEEP/data" .
	wrap_disks
	raidzctl assemble tank
	raidzctl set tank maintenance-rate=0
	raidzctl clear tank --wait
	assert_clean
	restart "${M[1]}" "${M[2]}" "${M[5]}" "${M[6]}"
	assert_data
}

test_a_member_hangs_and_answers_long_after() {
	make_tank
	raidzctl set tank member-timeout=2
	restart
	dmsetup suspend --nolockfs m1
	start_writer
	timeout 5 raidzctl status tank
	assert_data
	finish_writer
	assert_status members.1.state faulted
	assert_exits 0 "still does not answer" raidzctl clear tank

	# Its slots are used again before its old writes land.
	overwrite 6 2
	tank_message commit
	overwrite 0 8
	dmsetup resume m1
	raidzctl set tank member-timeout=30
	wait_until 10 raidzctl online tank "${M[1]}" --wait
	assert_clean
	restart "${M[@]:0:4}"
	assert_data
}

test_a_member_that_hangs_is_replaced() {
	make_tank
	raidzctl set tank member-timeout=2
	dmsetup suspend --nolockfs m1
	overwrite 0 1
	raidzctl set tank member-timeout=30
	raidzctl replace tank 1 "${M[6]}" --wait
	assert_data

	dmsetup resume m1
	raidzctl wait tank
	is_released "${M[1]}"
	assert_clean
}

test_a_foreign_disk_at_a_members_path_is_never_written() {
	local before

	make_tank
	raidzctl create other disk "${M[6]}"
	raidzctl stop --all
	dmsetup remove m6
	dmsetup reload m2 <<<"$(fault_table 6 none)"
	dmsetup resume m2
	before=$(sectors_written "${DISKS[6]}")

	assert_exits 0 "${M[2]} belongs to another pool" raidzctl assemble tank "${M[@]:0:6}"
	assert_status members.2.state missing
	overwrite 0 2
	assert_exits 1 "belongs to another pool" raidzctl online tank "${M[2]}"
	assert_exits 1 "member of the pool 'other'" raidzctl replace tank 2 "${M[2]}"
	raidzctl scrub tank --wait
	raidzctl destroy tank --yes
	assert_eq "$(sectors_written "${DISKS[6]}")" "$before" "sectors written to it"
	raidzctl assemble other
}

test_a_stale_member_changes_nothing_in_any_order() {
	local order

	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 4M
	raidzctl stop tank
	dd if="${DISKS[0]}" of="${DISKS[3]}" bs=1M iflag=direct oflag=direct status=none
	raidzctl assemble tank "${DISKS[@]:1:2}"
	overwrite 0 3
	raidzctl stop tank
	assert_exits 1 "are the same member" raidzctl assemble tank

	for order in 012 102 210; do
		raidzctl assemble tank --read-only \
			"${DISKS[${order:0:1}]}" "${DISKS[${order:1:1}]}" "${DISKS[${order:2:1}]}"
		assert_data
		raidzctl stop tank
	done
	raidzctl assemble tank "${DISKS[@]:0:3}"
	raidzctl wait tank
	assert_clean

	# The copy is now plainly the older.
	restart
	assert_status members.0.path "${DISKS[0]}"
	restart "${DISKS[@]:0:2}"
	assert_data
}

test_halves_that_ran_apart_are_refused() {
	local left=("${DISKS[@]:0:2}") right=("${DISKS[@]:2:2}") before

	raidzctl create tank raidz2 "${left[@]}" "${right[@]}"
	fill 2M
	restart "${left[@]}"
	overwrite 0 1
	raidzctl stop tank
	assert_exits 1 "has newer data.*--force" raidzctl assemble tank "${right[@]}"
	raidzctl assemble tank "${right[@]}" --force
	put_file fresh "$TANK" seek=1
	raidzctl stop tank

	before=$(sectors_written "${DISKS[@]}")
	assert_exits 1 "diverged.*only one can be kept.*--force" raidzctl assemble tank
	assert_exits 1 diverged raidzctl assemble tank "${right[@]}" "${left[@]}" --force
	assert_exits 1 diverged raidzctl assemble tank "${left[@]}"
	assert_exits 1 diverged raidzctl check "${DISKS[@]}"
	assert_eq "$(sectors_written "${DISKS[@]}")" "$before" "sectors written"
	assert_eq "$(dmsetup ls)" "No devices found"

	raidzctl assemble tank "${left[@]}" --force
	assert_exits 1 "diverged.*replace" raidzctl online tank "${right[0]}"
	raidzctl replace tank 2 "${right[0]}"
	raidzctl replace tank "${right[1]}" --wait
	restart
	assert_clean
	restart "${right[@]}"
	assert_data
}

test_a_degraded_pool_takes_many_times_its_capacity() {
	local round

	raidzctl create tank raidz2 "${DISKS[@]:0:4}"
	restart "${DISKS[@]:1:2}"
	head -c "$(size_of "$TANK")" /dev/urandom >data
	for round in 1M 52k 1M 128k; do
		put_file data "$TANK" bs=$round
	done
	assert_data
	raidzctl stop tank
	assert_eq "$(json check "${DISKS[@]:1:2}" result)" clean
}
