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
	raidzctl stop tank
	assert_exits 0 "nothing is given up.*is read-only" raidzctl assemble tank --rewind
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

test_a_repair_fails_until_a_ruined_map_is_given_up() {
	restart_with_ruined map "has started"
	assert_exits 1 "the repair has failed: part of a map" raidzctl repair tank --wait
	assert_exits 1 "The repair has failed: part of a map" raidzctl status tank --check
	assert_keys 'jobs.*.name=repair' lost.0.offset=0

	assert_exits 0 "Cleared what tank had lost" raidzctl clear tank --lost --yes
	assert_keys 'jobs.*.name=' 'lost.*.offset=' space_leaked=false
	head -c 4M /dev/zero >data
	assert_data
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

# Sets M to devices that cannot read the head of the log entry that starts with that text.
hide_log_entry() {
	local disk found first size

	found=$(grep -hboa -m 1 "$1" "${D[@]}")
	first=$((${found%%:*} / 512 - 8)) size=$(blockdev --getsz "${D[0]}") M=()
	for disk in "${D[@]}"; do
		dmsetup create "bad-${disk##*/}" <<-EOF
			0 $first linear $disk 0
			$first 16 error
			$((first + 16)) $((size - first - 16)) linear $disk $((first + 16))
		EOF
		M+=("/dev/mapper/bad-${disk##*/}")
	done
}

test_only_force_gives_up_a_log_that_cannot_be_read() {
	tank_message commit
	printf '%-4096s' "only in the log" >fresh
	put_file fresh "$TANK"
	tank_message kill
	raidzctl stop tank --force
	hide_log_entry "only in the log"

	assert_exits 1 "may hold flushed writes.*assemble tank --force" raidzctl assemble tank "${M[@]}"
	assert_exits 1 "may hold flushed writes" raidzctl assemble --all --force
	assert_exits 0 "Waiting for more members" raidzctl assemble --incremental "${M[0]}" --force
	assert_exits 1 "may hold flushed writes" raidzctl extract "${M[@]}" --output copy
	assert_exits 0 "given up by force" raidzctl extract "${M[@]}" --output copy --force
	cmp -n 1M copy data

	assert_exits 0 "has started.*given up by force" raidzctl assemble tank "${M[@]}" --force
	assert_keys log_dropped=true rewound=false 'features.*=rescue-notes'
	assert_data
}

test_force_starts_with_a_member_that_is_behind() {
	raidzctl offline tank 0
	overwrite 1 2
	raidzctl set tank maintenance-rate=64K
	raidzctl online tank 0
	assert_keys members.0.state=rebuilding members.0.content=behind vdevs.0.tolerance_left=0
	assert_exits 0 "no member may fail.*catching-up" raidzctl status tank
	raidzctl stop tank

	assert_exits 1 "out of date.*assemble tank --force" raidzctl assemble tank "${D[@]:0:2}"
	assert_exits 0 "has started, and is degraded" raidzctl assemble tank "${D[@]:0:2}" --force
	raidzctl set tank maintenance-rate=0
	raidzctl online tank "${D[2]}" --wait
	assert_data
}

test_a_released_pool_keeps_its_note() {
	local file loops=()

	tar --extract --file "$ROOT/tests/data/rescue-notes/rewound.tar.xz"
	modprobe loop
	for file in disk*; do
		loops+=("$(losetup --find --show "$file")")
	done
	assert_exits 0 "was rewound" raidzctl assemble rewound "${loops[@]}"
	assert_eq "$(json status rewound 'features.*')" rescue-notes
	(cd /dev/mapper && sha256sum --check --quiet --strict "$WORK/SHA256SUMS")
}
