# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Distributed spares.
# vm-disks: 11x32M
# vm-kernels: oldest

make_tank() {
	wrap_disks
	raidzctl create tank draid2:3d:2s "${M[@]:0:9}"
	fill 12M
}

# without N...: restarts the pool with all members but those
without() {
	local i rest=()

	for i in {0..8}; do
		[[ " $* " = *" $i "* ]] || rest+=("${M[i]}")
	done
	restart "${rest[@]}"
}

test_two_members_fail_moments_apart() {
	make_tank
	set_fault dead 2
	overwrite 0 1
	set_fault dead 6
	overwrite 1 1
	wait_until 30 status_is 'spares.*.member' "2 6"
	raidzctl wait tank
	assert_status members.2.state spared
	assert_status 'spares.*.state' "in-use in-use"
	assert_status scrub.repaired_bytes 0
	assert_match "$(raidzctl status tank)" "spare 1: in-use, for member 6"

	raidzctl stop tank
	assert_eq "$(json check "${M[@]:0:9}" result)" clean
	raidzctl assemble tank
	without 2 6 0 7
	assert_data
}

test_a_new_disk_frees_the_spare() {
	local small

	make_tank
	raidzctl set tank auto-spare=off
	set_fault dead 4
	overwrite 0 1
	raidzctl wait tank
	assert_status members.4.state faulted
	assert_status 'spares.*.state' "available available"
	raidzctl replace tank 4 spare --wait
	assert_status members.4.state spared

	small=$(loop_device $(($(json status tank vdevs.0.min_member_bytes) - 4096)))
	assert_exits 1 "is too small" raidzctl replace tank 4 "$small"
	raidzctl replace tank 4 "${M[9]}" --wait
	assert_status 'spares.*.state' "available available"
	assert_status members.4.path "${M[9]}"
	assert_clean
	restart "${M[@]:2:2}" "${M[@]:5:5}"
	assert_data
}

return_in_order() {
	local member

	make_tank
	for member in 1 5; do
		raidzctl offline tank $member
		raidzctl replace tank $member spare --wait
		overwrite $member 2
	done
	assert_exits 1 spare raidzctl replace tank 3 spare
	for member; do
		raidzctl online tank "$member" --wait
		assert_scrub_finds_nothing
	done
	assert_status 'spares.*.state' "available available"
	without 0 8
	assert_data
}

test_spared_members_return_first_first() {
	return_in_order 1 5
}

test_spared_members_return_last_first() {
	return_in_order 5 1
}

test_damage_is_located_and_healed() {
	local path offset

	make_tank
	dd if=data of="$TANK" bs=4k count=3 oflag=direct conv=fsync status=none
	raidzctl locate tank 1M --json >location
	path=$(json-path sectors.2.path <location)
	offset=$(json-path sectors.2.offset <location)
	cmp -n 4096 "$path" data "$offset" $(((1 << 20) + 4096 * $(json-path sectors.2.data <location)))
	raidzctl stop tank
	garble_content "${M[0]}"
	garble_content "${M[3]}"

	raidzctl extract "${M[@]:0:9}" --output volume
	cmp -n 12M volume data
	raidzctl assemble tank
	raidzctl scrub tank --wait
	assert_status scrub.lost_bytes 0
	assert_clean
	without 1 2
	assert_data
}

test_a_spare_is_finished_after_a_power_cut() {
	if [ "$BOOT" = 1 ]; then
		make_tank
		cp data "$KEEP"
		raidzctl set tank maintenance-rate=512K
		raidzctl offline tank 7
		raidzctl replace tank 7 spare
		power_cut --within 2 8 6 5 4 3 2 1 0
	fi
	cp "$KEEP/data" .
	wrap_disks
	raidzctl assemble tank
	raidzctl set tank maintenance-rate=0
	raidzctl wait tank
	assert_status 'spares.*.state' "in-use available"
	assert_status scrub.repaired_bytes 0
	without 7 0 1
	assert_data
}
