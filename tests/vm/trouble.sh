# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Faults that pass, or that nobody has noticed yet: the pool must not turn them into loss.
# vm-disks: 8x24M
# vm-kernels: newest

before_each() {
	echo 600000 >"$PARAMETERS"/commit_interval_ms
}

# Uses only the first COUNT disks.
wrap_first() {
	DISKS=("${DISKS[@]:0:$1}")
	wrap_disks
}

# Every row of this pool has a sector on each of its three members.
make_narrow_tank() {
	wrap_first 3
	raidzctl create tank raidz1 "${M[@]}"
	fill 2M
	tank_message commit
}

crash() {
	tank_message kill
	dmsetup remove tank "$TANK_POOL"
}

# Logs a flushed write of one sector, and crashes.  It lies at byte OFFSET of member BAD.
crash_after_a_small_write() {
	local found

	{ printf 'the logged sector' && head -c 4079 /dev/urandom; } >sector
	dd if=sector of=data bs=4k seek=100 conv=notrunc status=none
	put_file sector "$TANK" bs=4k seek=100
	crash
	for BAD in 0 1 2; do
		found=$(grep -Fabo 'the logged sector' "${DISKS[BAD]}") || continue
		OFFSET=${found%%:*}
		return
	done
	fail "no member has the logged sector"
}

# The entry's header lies just before the sector, in the same row, and so on the member before.
test_a_replay_with_a_late_member_and_a_bad_log_sector() {
	local late before

	make_narrow_tank
	crash_after_a_small_write
	set_fault "bad-sector=$OFFSET" "$BAD"
	late=$(((BAD + 2) % 3))

	before=$(sectors_written "${DISKS[@]}")
	assert_exits 1 "flushed writes.*member $late .*missing.*${M[BAD]} cannot be read at byte $OFFSET" \
		raidzctl assemble tank "${M[@]:0:late}" "${M[@]:late+1}"
	assert_eq "$(sectors_written "${DISKS[@]}")" "$before" "sectors written"

	raidzctl assemble tank "${M[@]}"
	assert_data
	assert_status 'lost.#' 0
}

# Only the log knows of the new records.  The second write says there that the first was flushed.
test_a_replay_with_a_late_member_and_a_bad_record_sector() {
	local bad late

	make_narrow_tank
	overwrite 0 1
	overwrite 1 1
	raidzctl locate tank 0 --json >location
	bad=$(json-path sectors.1.path <location)
	bad=${bad##*/m}
	late=$(((bad + 1) % 3))
	crash
	set_fault "bad-sector=$(json-path sectors.1.offset <location)" "$bad"

	raidzctl assemble tank "${M[@]:0:late}" "${M[@]:late+1}"
	assert_fails "Input/output error" dd if="$TANK" of=/dev/null bs=128k count=1 iflag=direct
	cmp -i 128k -n $(((2 << 20) - (128 << 10))) "$TANK" data

	raidzctl online tank "${M[late]}" --wait
	assert_data
	assert_status 'lost.#' 0
}

has_read_more_than() {
	(($(disk_counter read_bytes) > $1))
}

has_read_errors() {
	[[ $(tank_info member read_errors) = *[1-9]* ]]
}

# An idle pool folds its log by itself, and for that it reads the rest of each record.
begin_fold_with() {
	local record

	wrap_first 4
	raidzctl create tank raidz2 "${M[@]}"
	fill 1M
	tank_message commit
	for record in 0 3 7; do
		head -c 4k /dev/urandom >sector
		dd if=sector of=data bs=4k seek=$((record * 32 + 5)) conv=notrunc status=none
		put_file sector "$TANK" bs=4k seek=$((record * 32 + 5))
	done
	set_fault "$1" 0 1 2 3
}

assert_whole_after_the_fault() {
	tank_message commit
	set_fault none "${!M[@]}"
	raidzctl clear tank --wait
	restart
	assert_data
	assert_status 'lost.#' 0
	assert_clean
}

test_reads_fail_during_a_fold() {
	begin_fold_with fails-reads
	wait_until 60 has_read_errors
	pause 1
	assert_whole_after_the_fault
}

test_reads_are_garbled_during_a_fold() {
	begin_fold_with garbles-reads
	wait_until 60 has_read_more_than "$(disk_counter read_bytes)"
	pause 1
	assert_whole_after_the_fault
}

test_a_write_below_a_map_node_that_is_unreadable_for_a_moment() {
	wrap_first 4
	raidzctl create tank raidz2 "${M[@]}" --size 8M
	fill 8M
	restart

	# This loads the allocator's nodes, and leaves the first volume's map on the disks.
	raidzctl volume create tank/other --size 1M
	put_file data /dev/mapper/tank-other count=1
	tank_message commit

	# The write may fail or wait.  It brings the same bytes, so the outcome is the same.
	set_fault fails-reads 0 1 2 3
	put_file data "$TANK" bs=128k count=1 &
	wait_until 60 has_read_errors
	pause 1
	set_fault none 0 1 2 3
	wait $! || :
	assert_whole_after_the_fault
}

test_an_expansion_beside_a_silently_bad_disk_that_then_dies() {
	wrap_first 5
	raidzctl create tank raidz1 "${M[@]:0:4}"
	fill 6M
	tank_message commit
	set_fault garbles-reads 1
	raidzctl expand tank "${M[4]}" --wait
	assert_status vdevs.0.width 5
	set_fault dead 1

	assert_data
	assert_status 'lost.#' 0
	assert_match "$(json status tank 'members.*.checksum_errors')" '^0 [1-9][0-9]* 0 0 0$'
	restart "${M[0]}" "${M[@]:2:3}"
	assert_data
}

# rebuild_only OLD NEW: leaves the scrub paused.  Slow reads of the new disk hold up only that.
rebuild_only() {
	raidzctl set tank maintenance-rate=16K
	raidzctl offline tank "$1"
	set_fault dead "$1"
	raidzctl replace tank "$1" "${M[$2]}"
	set_fault delays-reads=1000 "$2"
	raidzctl set tank maintenance-rate=0
	wait_until 60 tank_status_has job=scrub
	raidzctl scrub tank --pause
	set_fault none "$2"
}

test_two_replacements_in_turn_beside_a_silently_bad_disk() {
	wrap_disks
	raidzctl create tank raidz2 "${M[@]:0:6}"
	fill 6M
	tank_message commit
	garble_content "${M[5]}"

	rebuild_only 0 6
	assert_status state degraded
	assert_status vdevs.0.tolerance_left 1
	assert_match "$(json status tank 'members.*.content')" unverified
	assert_exits 1 "Member 0 .* is not verified" raidzctl status tank --check
	assert_exits 1 unverified raidzctl offline tank 1

	raidzctl scrub tank --wait
	assert_status state online
	assert_status vdevs.0.tolerance_left 2
	assert_status 'members.*.content' "whole whole whole whole whole whole"
	raidzctl offline tank 1
	set_fault dead 1
	raidzctl replace tank 1 "${M[7]}" --wait
	assert_status state online
	assert_status scrub.lost_bytes 0

	restart "${M[@]:4:4}"
	assert_data
}
