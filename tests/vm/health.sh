# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the pool finds out about its members with nobody's help.
# vm-disks: 4x24M
# vm-kernels: newest

test_a_faulted_member_returns_by_itself() {
	wrap_disks
	raidzctl create tank raidz1 "${M[@]:0:3}"
	fill 2M
	set_fault dead 1
	overwrite 0 1
	assert_status members.1.state faulted
	set_fault none 1

	wait_until 60 status_is state online
	restart "${M[@]:0:2}"
	assert_data
}

reads_show_slow_members() {
	assert_data || fail "a read went wrong"
	status_is 'members.*.slow' "$1"
}

test_a_slow_member_is_named_and_read_around() {
	local before

	wrap_disks
	raidzctl create tank raidz1 "${M[@]}"
	fill 1M
	set_fault delays-reads=700 2
	wait_until 60 reads_show_slow_members "false false true false"
	assert_exits 1 "Member 2 .* slow" raidzctl status tank --check

	# A third of the data is on it.  It is still asked for a sector each second.
	before=$(tank_info member read_bytes | sed -n 3p)
	assert_data
	assert_le $(($(tank_info member read_bytes | sed -n 3p) - before)) $((64 << 10)) "bytes read"
}

# The log says when the pool knew, where a command might have made it look.
log_has() {
	[[ $(dmesg) = *"$1"* ]]
}

reads_of() {
	local fields

	read -ra fields <"/sys/block/${1##*/}/stat"
	echo "${fields[0]}"
}

# Writes are not counted: between the two pulls, the pool may commit the first one's fault.
test_disks_pulled_from_an_idle_pool_are_missed_without_a_read() {
	local before

	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 1M
	tank_message commit
	before=$(reads_of "${DISKS[0]}")
	unplug_disk 1
	unplug_disk 2
	wait_until 10 log_has "member 1 of vdev 0 is faulted: it is unplugged"
	wait_until 10 log_has "member 2 of vdev 0 is faulted: it is unplugged"
	assert_eq "$(reads_of "${DISKS[0]}")" "$before" "reads of the disk that is left"
	assert_status state suspended
	plug_disk 1
	plug_disk 2
	raidzctl assemble tank
	assert_data
}
