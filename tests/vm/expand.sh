# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Widening a vdev while it is in use, and rewriting old data.
# vm-disks: 9x32M
# vm-kernels: newest

# The disks' own counters show that nothing reached the new one.
refused() {
	local before

	before=$(sectors_written "${DISKS[8]}")
	assert_exits 1 "$1" raidzctl expand tank "${@:2}"
	assert_eq "$(sectors_written "${DISKS[8]}")" "$before" "sectors written"
	is_released "${DISKS[8]}"
}

test_from_4_to_5_to_8_under_a_filesystem() {
	local before reached

	mkdir mnt
	if [ "$BOOT" = 1 ]; then
		raidzctl create tank raidz2 "${DISKS[@]:0:4}"
		mkfs.ext4 -q "$TANK"
		mount "$TANK" mnt
		head -c 12M /dev/urandom | tee "$KEEP/data" >mnt/data
		sync
		before=$(size_of "$TANK")

		raidzctl set tank maintenance-rate=12M
		verified_load mnt/load 6M --loops=2 &
		assert_exits 0 "has grown.*resize2fs $TANK" raidzctl expand tank "${DISKS[4]}" --wait
		wait $!
		assert_ge "$(size_of "$TANK")" $((before + 1))
		resize2fs "$TANK"

		size_of "$TANK" >"$KEEP/size"
		raidzctl set tank maintenance-rate=3M
		verified_load mnt/load 6M --loops=100 &
		raidzctl expand tank "${DISKS[@]:5:3}"
		wait_until 60 job_has_passed expand 0
		# However slow the guest is, the expansion is not to end meanwhile.
		raidzctl set tank maintenance-rate=16K
		reached=$(job_progress expand)
		dmsetup suspend "$TANK_POOL"
		dmsetup resume "$TANK_POOL"
		dmsetup suspend tank
		dmsetup resume tank
		assert_ge "$(job_progress expand)" "$reached" "progress after a suspend"
		kill -0 $!
		raidzctl set tank maintenance-rate=3M
		power_cut --within 1 7 6 5 4 3 2 1 0
	fi

	raidzctl assemble tank
	assert_status vdevs.0.expanding true
	mount "$TANK" mnt
	cmp mnt/data "$KEEP/data"
	raidzctl set tank maintenance-rate=0
	# The watcher that assemble left grows the device.
	wait_until 60 has_grown_past "$(<"$KEEP/size")"
	raidzctl wait tank
	assert_status scrub.state "done"
	assert_status scrub.repaired_bytes 0
	assert_eq "$(json history tank 'history.*.width')" "4 5 8"
	resize2fs "$TANK"
	umount mnt
	e2fsck -fn "$TANK"

	restart "${DISKS[@]:2:6}"
	mount "$TANK" mnt
	cmp mnt/data "$KEEP/data"
}

has_grown_past() {
	(($(size_of "$TANK") > $1))
}

test_bad_expansions_are_refused() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 8M
	refused "is too small" "${DISKS[8]}" "$(loop_device 20M)"
	refused "already a member" "${DISKS[8]}" "${DISKS[1]}" --force
	refused "named twice" "${DISKS[8]}" "${DISKS[8]}"
	refused "no vdev '3'" "${DISKS[8]}" --vdev 3
	# shellcheck disable=SC2046
	refused "at most 255" $(seq 253)
	dmsetup create other --table "0 8 linear ${DISKS[7]} 0"
	refused "in use by /dev/mapper/other" "${DISKS[8]}" "${DISKS[7]}" --force
	dmsetup remove other

	raidzctl offline tank 0
	mkswap -q "${DISKS[8]}"
	refused "the pool is degraded" "${DISKS[8]}" --force
	wipefs -q -a "${DISKS[8]}"
	raidzctl online tank 0 --wait

	raidzctl set tank maintenance-rate=256K
	raidzctl expand tank "${DISKS[3]}"
	refused "being expanded" "${DISKS[8]}"
	raidzctl destroy tank --yes

	raidzctl create tank draid1:2d "${DISKS[@]:0:4}"
	refused dRAID "${DISKS[8]}"
}

test_an_expansion_pauses_while_a_member_is_out() {
	wrap_disks
	raidzctl create tank raidz1 "${M[@]:0:3}"
	fill 20M
	raidzctl set tank maintenance-rate=3M
	raidzctl expand tank "${M[3]}"
	wait_until 60 job_has_passed expand 0
	set_fault dead 1
	assert_exits 1 "the expansion cannot go on" raidzctl wait tank
	assert_exits 1 "The expansion is held up" raidzctl status tank --check
	assert_match "$(raidzctl monitor --once --json)" '"event": ?"stalled".*"subject": ?"expand"'
	overwrite 5 2

	raidzctl set tank maintenance-rate=0
	raidzctl replace tank 1 "${M[4]}" --wait
	assert_status vdevs.0.width 4
	assert_clean
	restart "${M[@]:2:3}"
	assert_data
}

test_a_rewrite_wins_the_space_back() {
	local fresh

	raidzctl create tank raidz2 "${DISKS[@]:0:4}"
	fill "$(size_of "$TANK")"
	raidzctl expand tank "${DISKS[@]:4:2}" --wait
	assert_ge "$(json status tank rewrite_gain_bytes)" $((10 << 20))
	assert_match "$(raidzctl status tank)" "'raidzctl rewrite tank' would gain"
	assert_ge "$(json history tank history.0.data_bytes)" $((30 << 20))

	raidzctl rewrite tank --wait
	assert_eq "$(json history tank history.0.data_bytes)" 0
	assert_data
	fresh=$(json plan raidz2 --children 6 --disk-size 32M usable_bytes)
	note "after a rewrite: $(size_of "$TANK") bytes; a fresh pool: $fresh"
	assert_ge "$(size_of "$TANK")" $((fresh * 97 / 100))
	tr '\0' x </dev/zero | head -c "$(size_of "$TANK")" >data || :
	put_file data "$TANK"
	assert_data
}

test_a_mirror_becomes_raidz3() {
	raidzctl create tank mirror "${DISKS[@]:0:2}"
	fill 10M
	raidzctl expand tank "${DISKS[2]}" --wait
	raidzctl rewrite tank --wait
	assert_status vdevs.0.layout raidz1
	assert_exits 1 "[0-9].*auto-grow=off" raidzctl rewrite tank --parity 2

	raidzctl set tank auto-grow=off
	raidzctl expand tank "${DISKS[@]:3:4}" --wait
	raidzctl rewrite tank --parity 2 --wait
	raidzctl rewrite tank --parity 3 --wait
	assert_status vdevs.0.tolerance 3
	assert_exits 1 "cannot rewrite" raidzctl rewrite tank --parity 1
	assert_exits 0 "has grown" raidzctl resize tank max
	assert_clean
	restart "${DISKS[@]:3:4}"
	assert_data
}
