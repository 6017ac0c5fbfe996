# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Disks that return wrong data, or none: it is healed, or accounted for exactly.
# vm-disks: 6x24M 1x24M
# vm-kernels: oldest

make_tank() {
	raidzctl create tank raidz2 "$@"
	fill 8M
	# Leave something in the log as well.
	head -c 12k /dev/urandom | dd of=data bs=4k seek=1000 conv=notrunc status=none
	dd if=data of="$TANK" bs=4k skip=1000 seek=1000 count=3 oflag=direct conv=fsync status=none
}

assert_blamed() {
	local count blamed=()

	for count in $(json status tank 'members.*.checksum_errors'); do
		blamed+=($((count > 0)))
	done
	assert_eq "${blamed[*]}" "$1" "members with checksum errors"
}

# Prints "ROW COLUMN DATA PATH OFFSET" for each sector of the record at that byte.
sectors_of() {
	local location key

	location=$(raidzctl locate tank "$1" --json)
	for key in row column data path offset; do
		json-path "sectors.*.$key" <<<"$location" | tr ' ' '\n' >"field-$key"
	done
	paste field-{row,column,data,path,offset}
}

spoil_sector() {
	dd if=/dev/urandom of="$1" bs=4k seek=$(($2 / 4096)) count=1 oflag=direct status=none
}

test_garbage_over_parity_members_heals() {
	make_tank "${DISKS[@]:0:6}"
	raidzctl stop tank
	garble_content "${DISKS[1]}"
	garble "${DISKS[1]}" 0 1
	garble_content "${DISKS[4]}"
	assert_exits 1 "is damaged" raidzctl check "${DISKS[@]:0:6}"

	raidzctl assemble tank
	assert_data
	raidzctl scrub tank --wait
	assert_ge "$(json status tank scrub.repaired_bytes)" 4096
	assert_status scrub.lost_bytes 0
	restart
	assert_blamed "0 1 0 0 1 0"
	assert_exits 1 "Member 1 .* damaged data" raidzctl status tank --check
	assert_eq "$(json examine "${DISKS[1]}" good_labels)" 2
	assert_clean

	restart "${DISKS[1]}" "${DISKS[@]:3:3}"
	assert_data
}

test_a_member_without_labels_is_replaced_by_itself() {
	make_tank "${DISKS[@]:0:6}"
	raidzctl stop tank
	garble_all "${DISKS[2]}"
	raidzctl assemble tank "${DISKS[@]:0:6}"
	assert_status members.2.state missing
	assert_match "$(raidzctl status tank | tr -s ' \n' ' ')" "raidzctl replace tank 2 NEW-DEVICE"
	assert_exits 1 "no dm-raidz label" raidzctl online tank "${DISKS[2]}"

	raidzctl replace tank "${DISKS[2]}" "${DISKS[2]}" --wait
	assert_status 'members.*.path' "${DISKS[*]:0:6}"
	restart "${DISKS[@]:2:4}"
	assert_data
}

# The garbage hits data, parity, metadata and the log.
test_rebuild_beside_a_damaged_member() {
	make_tank "${DISKS[@]:0:6}"
	raidzctl stop tank
	garble_content "${DISKS[3]}"
	raidzctl assemble tank "${DISKS[@]:1:5}"
	raidzctl replace tank 0 "${DISKS[6]}" --wait
	assert_status scrub.lost_bytes 0
	assert_clean
	restart "${DISKS[3]}" "${DISKS[@]:4:3}"
	assert_data
}

test_damage_on_every_member_heals_row_by_row() {
	local row column path offset

	make_tank "${DISKS[@]:0:6}"
	sectors_of 1M >sectors
	raidzctl stop tank
	while read -r row column _ path offset; do
		((row > 2 || column / 2 != row)) || spoil_sector "$path" "$offset"
	done <sectors

	raidzctl assemble tank
	raidzctl scrub tank --wait
	assert_status scrub.repaired_bytes $((6 * 4096))
	assert_blamed "1 1 1 1 1 1"
	assert_data
	assert_clean
}

test_one_row_too_many_loses_only_its_sectors() {
	local row column index path offset lost=() offsets=() sector

	make_tank "${DISKS[@]:0:6}"
	sectors_of 1M >sectors
	raidzctl stop tank
	while read -r row column index path offset; do
		((row == 3 && column >= 3)) || continue
		spoil_sector "$path" "$offset"
		lost+=($((256 + index)))
		offsets+=($(((256 + index) * 4096)))
	done <sectors

	assert_exits 1 "12K is lost" raidzctl extract "${DISKS[@]:0:6}" --output /dev/null
	raidzctl assemble tank
	assert_exits 0 "12K of data is lost" raidzctl scrub tank --wait
	assert_status scrub.lost_bytes $((3 * 4096))
	restart
	assert_status 'lost.*.offset' "${offsets[*]}"
	assert_status 'lost.*.length' "4096 4096 4096"
	assert_status lost.0.volume tank
	assert_exits 1 "cannot be read" raidzctl status --check
	assert_exits 0 "12K of data is lost" raidzctl monitor --once

	dd if="$TANK" of=record bs=4k skip=256 count=32 iflag=direct conv=noerror,sync 2>errors || :
	assert_eq "$(grep -c 'Input/output error' errors)" 3 "sectors that cannot be read"
	dd if=data of=expected bs=4k skip=256 count=32 status=none
	for sector in "${lost[@]}"; do
		dd if=/dev/zero of=expected bs=4k seek=$((sector - 256)) count=1 conv=notrunc status=none
		dd if=data of="$TANK" bs=4k skip="$sector" seek="$sector" count=1 oflag=direct \
			conv=fsync status=none
	done
	cmp record expected
	assert_status 'lost.#' 0
	assert_data
}

# A member that drops writes also answers flushes with a lie.
test_members_that_drop_or_misplace_writes() {
	wrap_disks
	make_tank "${M[@]:0:6}"
	set_fault drops-writes 1
	set_fault misplaces-writes 4
	overwrite 2 4
	raidzctl stop tank
	set_fault none 1 4

	raidzctl assemble tank
	assert_data
	raidzctl wait tank
	raidzctl scrub tank --wait
	assert_status scrub.lost_bytes 0
	assert_status members.0.checksum_errors 0
	assert_clean
	restart "${M[1]}" "${M[@]:3:3}"
	assert_data
}

test_more_lying_members_than_parity_give_errors_not_wrong_data() {
	local mib

	wrap_disks
	make_tank "${M[@]:0:6}"
	tank_message commit
	set_fault drops-writes 0 2 4
	overwrite 2 1
	set_fault none 0 2 4
	restart

	assert_fails "Input/output error" dd if="$TANK" of=/dev/null bs=1M skip=2 count=1 iflag=direct
	for mib in 0 1 3 7; do
		cmp -i "${mib}M" -n 1M "$TANK" data
	done
}

test_repeated_read_errors_fault_a_member() {
	local driver=/sys/bus/pseudo/drivers/scsi_debug

	modprobe sd_mod
	modprobe scsi_debug dev_size_mb=24 delay=0
	wait_until 20 test -b /dev/sda
	make_tank "${DISKS[@]:0:3}" /dev/sda
	restart
	echo 0 >/sys/module/scsi_debug/parameters/medium_error_start
	echo 49152 >/sys/module/scsi_debug/parameters/medium_error_count
	echo 2 >$driver/opts

	dd if="$TANK" bs=16k count=512 iflag=direct status=none | cmp - data
	assert_status members.3.state faulted
	assert_ge "$(json status tank members.3.read_errors)" 2

	echo 0 >$driver/opts
	raidzctl clear tank --wait
	assert_clean
	raidzctl stop tank
	echo 1 >/sys/block/sda/device/delete
}

test_a_scrub_pauses_and_outlasts_a_restart() {
	local reached

	make_tank "${DISKS[@]:0:6}"
	fill 24M
	raidzctl set tank maintenance-rate=4M
	raidzctl scrub tank
	wait_until 30 job_has_passed scrub 0
	raidzctl scrub tank --pause
	assert_exits 1 "the scrub is paused" raidzctl wait tank
	restart
	assert_status scrub.state paused
	assert_eq "$(json get tank maintenance-rate)" $((4 << 20))

	# However slow the guest is, the scrub is not to end by itself.
	raidzctl set tank maintenance-rate=16K
	raidzctl scrub tank
	reached=$(job_progress scrub)
	assert_ge "$reached" 1 "progress after a restart"
	assert_status scrub.state running
	raidzctl scrub tank --stop
	raidzctl set tank maintenance-rate=0
	raidzctl wait tank

	restart
	raidzctl scrub tank --wait
	assert_status scrub.state "done"
	assert_le "$(json iostat tank read_bytes)" $((40 << 20)) "bytes read for 36 MiB of stripes"
}

test_rescue_after_a_power_cut_writes_nothing() {
	if [ "$BOOT" = 1 ]; then
		echo 600000 >"$PARAMETERS"/commit_interval_ms
		make_tank "${DISKS[@]:0:6}"
		cp data "$KEEP"
		assert_exits 1 "in use by the running pool" raidzctl check "${DISKS[@]:0:6}"
		power_cut 5 0 3 2
	fi
	rmmod dm-raidz
	assert_exits 0 "tank is clean" raidzctl check "${DISKS[@]}"
	raidzctl extract "${DISKS[@]}" --output volume
	cmp -n 8M volume "$KEEP/data"
	assert_eq "$(sectors_written "${DISKS[@]}")" 0 "sectors written"
}
