# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Which devices raidzctl and the module take for a pool's, and which they do not even read.
# vm-kernels: newest
# vm-disks: 4x40M

# The kernel remembers the partitions of the case before.
before_each() {
	blockdev --rereadpt "${DISKS[@]}"
}

# Each disk gets a partition of 8 MiB, and a second one up to its end.
partition() {
	local disk

	for disk; do
		printf '%s\n' 'label: dos' ,8M , | sfdisk -q "$disk"
	done
}

copy_disk() {
	dd if="$1" of="$2" bs=4M iflag=direct oflag=direct conv=sparse status=none
}

# pool_table UUID DEVICE...
pool_table() {
	echo "0 8 raidz-pool $1 $(($# - 1)) ${*:2}"
}

assert_nothing_runs() {
	assert_eq "$(dmsetup ls --target raidz-pool)" "No devices found"
}

test_a_disk_without_its_partition_table_is_not_the_member() {
	local disk=${DISKS[0]} uuid written

	partition "${DISKS[@]:0:3}"
	sfdisk -d "$disk" >table
	raidzctl create tank raidz1 "${disk}2" "${DISKS[1]}2" "${DISKS[2]}2"
	uuid=$(json examine "${disk}2" pool_uuid)
	fill 4M
	raidzctl stop tank
	wipefs -qaf "$disk"
	blockdev --rereadpt "$disk"
	written=$(sectors_written "$disk")

	assert_exits 1 "has one inside.*lacks 2" raidzctl assemble tank "$disk" "${DISKS[1]}2"
	assert_exits 0 "$disk is no member, but has one inside that starts at byte $((9 << 20))" \
		raidzctl assemble --all
	assert_status 'members.*.state' "missing online online"
	assert_exits 1 "has one inside" raidzctl online tank "$disk"
	assert_exits 1 "lost its partition table; --force" raidzctl replace tank 0 "$disk"
	raidzctl stop tank

	dmsetup create "$TANK_POOL" --table "$(pool_table "$uuid" "$disk" "${DISKS[1]}2" "${DISKS[2]}2")"
	assert_status 'members.*.state' "missing online online"
	raidzctl scrub tank --wait
	raidzctl stop tank
	assert_eq "$(sectors_written "$disk")" "$written" "sectors written to the disk"

	# The real member is taken, even without its first label.
	sfdisk -q "$disk" <table
	garble "${disk}2" 0 1
	raidzctl assemble tank
	raidzctl wait tank
	assert_status 'members.*.state' "online online online"
	assert_data
	raidzctl stop tank

	wipefs -qaf "$disk"
	blockdev --rereadpt "$disk"
	garble "$disk" 0 9
	dd if="$disk" of=before bs=1M count=9 iflag=direct status=none
	raidzctl destroy tank --yes
	assert_holds "$disk" before
}

test_a_member_grows_only_into_blank_space() {
	local disk=${DISKS[0]} size

	dmsetup create front --table "0 $((24 << 11)) linear $disk 0"
	raidzctl create tank disk /dev/mapper/front
	size=$(size_of "$TANK")
	raidzctl stop tank
	dmsetup remove front
	garble "$disk" 24 1
	dd if="$disk" of=before bs=1M skip=24 iflag=direct status=none

	assert_exits 0 "used only up to byte $((24 << 20))" raidzctl assemble tank
	fill "$size"
	assert_eq "$(size_of "$TANK")" "$size"
	raidzctl stop tank
	dd if="$disk" bs=1M skip=24 iflag=direct status=none | cmp - before

	blkdiscard --zeroout --force --offset $((24 << 20)) "$disk"
	raidzctl assemble tank
	raidzctl wait tank
	assert_ge "$(size_of "$TANK")" $((size + (8 << 20)))
	assert_data
}

test_a_copy_that_was_started_is_refused_beside_its_original() {
	local original=("${DISKS[@]:0:2}") copy=("${DISKS[@]:2:2}") uuid written

	raidzctl create tank mirror "${original[@]}"
	uuid=$(json examine "${DISKS[0]}" pool_uuid)
	raidzctl stop tank
	copy_disk "${original[0]}" "${copy[0]}"
	copy_disk "${original[1]}" "${copy[1]}"
	raidzctl assemble tank "${copy[@]}"
	restart "${copy[@]}"
	restart "${original[@]}"
	fill 1M
	raidzctl stop tank

	written=$(sectors_written "${DISKS[@]}")
	assert_exits 1 "diverged.* ${original[*]}: assembly.* ${copy[*]}: assembly.*--force" \
		raidzctl assemble tank
	assert_exits 1 diverged raidzctl assemble --all
	assert_exits 1 diverged raidzctl assemble --incremental "${copy[0]}" 0
	assert_exits 1 diverged raidzctl destroy tank --yes
	assert_fails "Stale file" dmsetup create "$TANK_POOL" --table "$(pool_table "$uuid" "${DISKS[@]}")"
	assert_match "$(dmesg)" "vda\+vdb and vdc\+vdd have diverged" "the kernel's log"
	assert_eq "$(sectors_written "${DISKS[@]}")" "$written" "sectors written"

	raidzctl destroy tank "${copy[@]}" --yes
	raidzctl assemble tank
	assert_data
}

# assert_left_alone REGEX MEMBER
assert_left_alone() {
	assert_exits 0 "$1" raidzctl assemble --all
	assert_exits 0 "$1" raidzctl assemble --incremental "$2" 0
	is_gone guest:pool
}

test_a_pool_that_a_virtual_machine_has_open_is_not_started() {
	local loop

	partition "${DISKS[0]}"
	loop=$(loop_device 24M)
	raidzctl create guest mirror "${DISKS[0]}2" "${DISKS[1]}" "$loop" --force
	raidzctl stop guest

	exec 3<>"${DISKS[0]}"
	assert_left_alone "lies in ${DISKS[0]}, which is in use by process" "${DISKS[1]}"
	assert_exits 1 "virtual machine's.*--force" raidzctl assemble guest
	exec 3<>"${DISKS[1]}"
	assert_left_alone "${DISKS[1]} is in use by process" "${DISKS[1]}"
	exec 3<>"$(losetup -nO BACK-FILE "$loop")"
	assert_left_alone "$loop lies in a file that is in use" "${DISKS[1]}"
	assert_nothing_runs

	# Neither a reader nor the user of another partition is in the way.
	exec 3<"${DISKS[0]}" 4<>"${DISKS[0]}1"
	assert_exits 0 "guest has started, and is online" raidzctl assemble --all
	exec 3<&- 4<&-
}

test_a_pool_inside_a_volume_starts_only_by_name() {
	local loop

	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	dmsetup create part --table "0 $((24 << 11)) linear $TANK 2048"
	modprobe loop
	loop=$(losetup --find --show /dev/mapper/part)
	raidzctl create guest disk "$loop"
	raidzctl stop guest
	assert_left_alone "$loop is stored in a volume" "$loop"
	losetup -d "$loop"
	assert_left_alone "part is stored in a volume" /dev/mapper/part
	assert_exits 0 "guest has started" raidzctl assemble guest
	raidzctl stop guest
}

test_no_command_reads_what_waits_on_a_pool() {
	local writer

	wrap_disks
	raidzctl create tank raidz1 "${M[@]:0:3}"
	dmsetup create lv --table "0 $((8 << 11)) linear $TANK 0"
	fill 4M
	set_fault dead 1 2
	put_file data "$TANK" seek=8 &
	writer=$!
	wait_until 30 status_is state suspended

	assert_exits 1 "stored in tank, which is suspended" raidzctl examine /dev/mapper/lv
	assert_exits 1 "stored in tank, which is suspended" raidzctl create other disk /dev/mapper/lv
	assert_exits 1 "tank cannot be written" raidzctl assemble tank
	raidzctl assemble --all
	assert_eq "$(dmsetup info -c --noheadings -o open lv | tr -d ' ')" 0 "the readers of lv"
	set_fault none 1 2
	raidzctl assemble tank
	wait $writer

	dmsetup suspend "$TANK_POOL"
	assert_exits 1 "while .*$TANK_POOL is suspended" raidzctl examine /dev/mapper/lv
	dmsetup resume "$TANK_POOL"
	assert_data
}

test_no_command_hangs_on_a_silent_disk() {
	local start

	modprobe dm-delay
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 1M
	raidzctl stop tank
	dmsetup create silent --table "0 $((40 << 11)) delay ${DISKS[2]} 0 3600000"

	export RAIDZ_DISK_TIMEOUT=2
	start=$SECONDS
	assert_exits 1 "silent has not answered" raidzctl examine /dev/mapper/silent
	assert_exits 0 "silent has not answered.*has started, and is degraded" raidzctl assemble tank
	assert_le $((SECONDS - start)) 60 "the seconds that both took"
	assert_data

	# A suspension lets the delayed reads go.
	dmsetup reload silent --table "0 $((40 << 11)) linear ${DISKS[2]} 0"
	dmsetup resume silent
	assert_exits 0 "Took /dev/mapper/silent back" raidzctl assemble tank
}

test_nor_on_one_that_shows_its_labels_and_then_falls_silent() {
	local size=$((40 << 11)) data=$((3 << 11)) tail=$((38 << 11)) start=$SECONDS

	modprobe dm-delay
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 4M
	raidzctl stop tank
	printf '%s\n' "0 $data linear ${DISKS[2]} 0" \
		"$data $((tail - data)) delay ${DISKS[2]} $data 3600000" \
		"$tail $((size - tail)) linear ${DISKS[2]} $tail" | dmsetup create patchy

	export RAIDZ_DISK_TIMEOUT=2
	raidzctl extract "${DISKS[@]:0:2}" /dev/mapper/patchy --output image
	cmp -n 4M image data
	assert_exits 1 "patchy has not answered" raidzctl create other disk /dev/mapper/patchy
	assert_le $((SECONDS - start)) 60 "the seconds that both took"
	dmsetup reload patchy --table "0 $size linear ${DISKS[2]} 0"
	dmsetup resume patchy
}
