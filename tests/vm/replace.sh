# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Replacing members, and taking them out and back.
# vm-disks: 5x48M 1x48M,4kn
# vm-kernels: oldest

test_a_working_member_is_replaced_by_a_4kn_disk() {
	raidzctl create tank raidz1 "${DISKS[@]:0:4}"
	fill 12M
	raidzctl set tank maintenance-rate=1M
	assert_exits 1 "already a member" raidzctl replace tank 1 "${DISKS[2]}" --force
	assert_exits 1 "stored in tank itself" raidzctl replace tank 1 "$TANK" --force
	assert_exits 1 "9 is no member" raidzctl replace tank 9 "${DISKS[5]}"
	assert_exits 0 "Would rebuild" raidzctl replace tank 1 "${DISKS[5]}" --dry-run
	is_released "${DISKS[5]}"

	raidzctl replace tank "$(json status tank members.1.uuid)" "${DISKS[5]}"
	assert_status 'members.*.index' "0 1 1 2 3"
	assert_status 'members.*.state' "online online rebuilding online online"
	assert_status vdevs.0.failed 0
	raidzctl set tank maintenance-rate=0

	# Nobody waits for it, and yet the old disk is let go.
	wait_until 60 is_released "${DISKS[1]}"
	raidzctl wait tank
	assert_status members.1.path "${DISKS[5]}"
	assert_eq "$(blockdev --getss "$TANK")" 4096
	restart
	assert_clean
	restart "${DISKS[5]}" "${DISKS[@]:2:2}"
	assert_data
}

test_smaller_replacements() {
	local needed small

	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 4M
	needed=$(json status tank vdevs.0.min_member_bytes)
	assert_le "$needed" $((47 << 20)) "the smallest replacement"

	small=$(loop_device $((needed - 4096)))
	assert_exits 1 "$small is too small.* $needed" raidzctl replace tank 0 "$small" --force
	assert_eq "$(sectors_written "$small")" 0 "sectors written to it"

	small=$(loop_device "$needed")
	mkfs.ext4 -q "$small"
	assert_exits 1 "ext4; --force" raidzctl replace tank 0 "$small"
	raidzctl replace tank 0 "$small" --force --wait
	restart
	assert_status members.0.path "$small"
	assert_clean
	assert_data
}

test_a_member_that_returns_gets_only_what_it_missed() {
	local before

	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 24M
	tank_message commit
	raidzctl offline tank "${DISKS[1]}"
	assert_exits 1 "cannot take member 2 .* offline" raidzctl offline tank 2
	before=$(sectors_written "${DISKS[1]}")
	overwrite 3 2
	restart
	assert_status members.1.state offline
	assert_eq "$(sectors_written "${DISKS[1]}")" "$before" "sectors written while offline"

	raidzctl online tank "${DISKS[1]}" --wait
	assert_le $((($(sectors_written "${DISKS[1]}") - before) / 2)) 2048 "KiB for 1 MiB missed"
	assert_clean
	restart "${DISKS[@]:0:2}"
	assert_data
}

test_a_rebuild_keeps_its_place() {
	local reached

	if [ "$BOOT" = 1 ]; then
		echo 200 >"$PARAMETERS"/commit_interval_ms
		wrap_disks
		raidzctl create tank raidz1 "${M[@]:0:4}"
		fill 40M
		cp data "$KEEP"
		raidzctl set tank maintenance-rate=3M
		raidzctl offline tank 0
		raidzctl replace tank 0 "${M[4]}"
		wait_until 60 job_has_passed rebuild $((6 << 20))
		job_progress rebuild >"$KEEP/reached"
		tank_message commit

		set_fault dead 4
		wait_until 30 status_is members.1.state faulted
		assert_exits 1 "the rebuild cannot go on" raidzctl wait tank
		set_fault none 4
		raidzctl online tank "${M[4]}"
		power_cut 1 2 3 4
	fi
	cp "$KEEP/data" .
	wrap_disks
	raidzctl assemble tank
	reached=$(json status tank jobs.0.done_bytes)
	assert_ge "$reached" $(($(<"$KEEP/reached") / 2)) "progress after a flap and a power cut"
	raidzctl set tank maintenance-rate=0
	raidzctl wait tank
	assert_clean
	restart "${M[@]:2:3}"
	assert_data
}

test_a_rebuild_under_overwrites_and_discards() {
	raidzctl create tank raidz2 "${DISKS[@]:0:5}"
	fill 32M
	raidzctl set tank maintenance-rate=8M
	raidzctl offline tank 3
	raidzctl replace tank 3 "${DISKS[5]}"
	blkdiscard -f -o 20M -l 8M "$TANK" &
	verified_load "$TANK" 16M
	wait $!
	raidzctl set tank maintenance-rate=0
	raidzctl wait tank
	assert_status scrub.repaired_bytes 0
	assert_clean
}

test_a_vdev_grows_onto_larger_disks() {
	local small=() before

	small=("$(loop_device 24M)" "$(loop_device 24M)")
	raidzctl create tank mirror "${small[@]}"
	fill 4M
	before=$(size_of "$TANK")
	raidzctl replace tank 0 "${DISKS[0]}" --wait
	assert_eq "$(size_of "$TANK")" "$before"
	assert_exits 0 "has grown.*resize2fs" raidzctl replace tank 1 "${DISKS[1]}" --wait
	assert_ge "$(size_of "$TANK")" $((2 * before))
	restart
	assert_data
}
