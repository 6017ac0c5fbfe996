# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The ways out of damage that parity does not cover: repair, rewind, force, and giving data up.
# vm-disks: 4x24M
# vm-kernels: newest

# Roots are written only when a case asks for one.
before_each() {
	echo 600000 >"$PARAMETERS/commit_interval_ms"
	D=("${DISKS[@]:0:3}")
	raidzctl create tank raidz1 "${D[@]}" --size 4M
	fill 1M
}

# assert_keys PATH=VALUES...: from one look at the status
assert_keys() {
	local status pair

	status=$(raidzctl status tank --json)
	for pair; do
		assert_eq "$(json-path "${pair%%=*}" <<<"$status")" "${pair#*=}" "${pair%%=*}"
	done
}

assert_checks_clean() {
	raidzctl stop tank
	assert_exits 0 "tank is clean" raidzctl check "${D[@]}"
}

restart_with_ruined() {
	raidzctl stop tank
	ruin-node "$1" "${D[@]}"
	assert_exits 0 "$2" raidzctl assemble tank "${D[@]}"
}

# repair_from STATE
repair_from() {
	assert_keys "state=$1" "why=a table of the pool cannot be read; repair the pool"
	assert_exits 0 "action: Run 'raidzctl repair tank" raidzctl status tank
	assert_data
	assert_exits 0 "has been repaired, and is online" raidzctl repair tank --wait
	assert_keys why=null tables_damaged=false 'features.*='
}

test_a_ruined_slab_table_is_repaired() {
	restart_with_ruined slabs "is read-only.*cannot be written: a table"
	assert_exits 1 "still read-only: a table" raidzctl clear tank
	repair_from read-only
	overwrite 1 1
	assert_data
	assert_checks_clean
}

# Nothing reads a bitmap until a write needs it.  That write waits for the repair.
test_a_ruined_bitmap_is_repaired() {
	local writer

	restart_with_ruined bitmap "is online"
	head -c 1M /dev/urandom >fresh
	put_file fresh "$TANK" seek=1 &
	writer=$!
	wait_until 20 status_is state suspended
	repair_from suspended
	wait $writer
	cat fresh >>data
	assert_data
	assert_checks_clean
}

test_a_scrub_finds_a_ruined_bitmap() {
	restart_with_ruined bitmap "is online"
	raidzctl scrub tank
	wait_until 20 status_is tables_damaged true
	assert_exits 1 "A table of the pool cannot be read" raidzctl status tank --check
	raidzctl repair tank --wait
	raidzctl wait tank
	raidzctl clear tank
	assert_exits 0 "tank is healthy" raidzctl status tank --check
	assert_checks_clean
}

test_a_ruined_root_is_rewound() {
	local before

	tank_message commit
	head -c 128K /dev/urandom >fresh
	put_file fresh "$TANK"
	raidzctl stop tank
	ruin-node volumes "${D[@]}"

	before=$(sectors_written "${D[@]}")
	assert_exits 1 "assemble tank --rewind" raidzctl assemble tank
	assert_exits 1 "gives up about [0-9]+s of writes.*give --yes" raidzctl assemble tank --rewind
	assert_exits 0 "disks keep those writes" raidzctl assemble tank --rewind --read-only
	assert_data
	raidzctl stop tank
	assert_eq "$(sectors_written "${D[@]}")" "$before" "sectors written"

	assert_exits 0 "has started.*was rewound" raidzctl assemble tank --rewind --yes
	assert_exits 1 "stop it first" raidzctl assemble tank --rewind --yes
	raidzctl wait tank
	assert_data
	raidzctl stop tank
	assert_exits 0 "nothing is given up" raidzctl assemble tank --rewind
	assert_keys rewound=true 'features.*=rescue-notes'
	assert_exits 1 "was rewound, so writes made between" raidzctl status tank --check
	assert_exits 0 '"event":"loss".*"subject":"rewound"' raidzctl monitor --once --json

	raidzctl clear tank --lost --yes
	assert_keys rewound=false gone_from=null 'features.*='
	assert_checks_clean
}

# ruin_data INDEX...: those data sectors of the first record
ruin_data() {
	local index line

	for index; do
		line=$(tank_message locate - 0 | grep " data=$index ")
		[[ $line =~ child=([0-9]+).*offset=([0-9]+) ]]
		dd if=/dev/urandom of="${D[BASH_REMATCH[1]]}" bs=4K count=1 \
			seek=$((BASH_REMATCH[2] / 4096)) oflag=direct status=none
	done
}

test_lost_data_holds_up_a_replacement_until_it_is_given_up() {
	tank_message commit
	# With two data columns, these share a row.
	ruin_data 0 16
	assert_exits 1 "not verified, since some data cannot be read. Leave the old disk" \
		raidzctl replace tank 1 "${DISKS[3]}" --wait
	assert_keys 'members.*.content=whole whole unverified whole' 'lost.*.offset=0 65536' \
		'members.*.slow=false false false false' vdevs.0.tolerance_left=1
	assert_exits 1 "not verified" raidzctl wait tank

	assert_exits 1 "unverified.*give --force" raidzctl offline tank "${D[1]}"
	raidzctl offline tank "${D[1]}" --force
	assert_keys state=degraded vdevs.0.tolerance_left=0
	assert_exits 1 "is offline, and the data may come back.*give up 8K.*give --yes" \
		raidzctl clear tank --lost
	assert_exits 0 "Would give up 8K" raidzctl clear tank --lost --dry-run
	assert_fails "Input/output error" dd if="$TANK" of=/dev/null bs=4K count=1 iflag=direct

	raidzctl clear tank --lost --yes --wait
	assert_keys state=online 'lost.*.offset=' 'members.*.content=whole whole whole'
	is_released "${D[1]}"
	dd if=/dev/zero of=data bs=4K count=1 conv=notrunc status=none
	dd if=/dev/zero of=data bs=4K count=1 seek=16 conv=notrunc status=none
	assert_data
	assert_exits 0 "Nothing of tank is listed as lost" raidzctl clear tank --lost
}
