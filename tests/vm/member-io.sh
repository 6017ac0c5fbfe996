# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What each kind of request costs, by the block layer's counters of the members.
# vm-disks: 6x256M
# vm-kernels: newest

NR_REQUESTS=200

before_each() {
	echo 600000 >"$PARAMETERS"/commit_interval_ms
	raidzctl create tank raidz2 "${DISKS[@]}"
	head -c 1M /dev/urandom >piece
	cat piece{,,,,,,,}{,,,} >data
}

start_counting() {
	READ_BYTES=$(disk_counter read_bytes)
	WRITTEN_BYTES=$(disk_counter written_bytes)
}

stop_counting() {
	READ_BYTES=$(($(disk_counter read_bytes) - READ_BYTES))
	WRITTEN_BYTES=$(($(disk_counter written_bytes) - WRITTEN_BYTES))
}

ratio() {
	printf '%d.%03d' $(($1 / $2)) $(($1 * 1000 / $2 % 1000))
}

random_requests() {
	fio --name=job --filename="$TANK" --size=32M --direct=1 --bs=4k --randseed="$SEED" \
		--number_ios=$NR_REQUESTS "$@"
}

test_a_small_read_costs_one_sector() {
	local wanted=$((NR_REQUESTS * 4096))

	put_file data "$TANK"
	raidzctl stop tank
	raidzctl assemble tank
	assert_holds "$TANK" data

	start_counting
	random_requests --rw=randread
	stop_counting
	note "a 4 KiB read reads $(ratio $READ_BYTES $wanted) times 4 KiB"
	assert_ge $READ_BYTES $wanted "bytes read"
	assert_le $READ_BYTES $((wanted * 115 / 100)) "bytes read"
}

# A record of 32 sectors is 8 rows of 4 + 2, and needs no padding.
test_sequential_writes_cost_their_stripes() {
	local stripes=$(((32 << 20) * 6 / 4)) size

	for size in 1M 16k; do
		start_counting
		put_file data "$TANK" bs=$size
		tank_message commit
		stop_counting
		note "writes of $size write $(ratio $WRITTEN_BYTES $stripes) times their stripes"
		assert_ge $WRITTEN_BYTES $stripes "bytes written"
		assert_le $WRITTEN_BYTES $((stripes * 103 / 100)) "bytes written"
	done
}

test_a_synced_small_write_costs_six_sectors_and_no_read() {
	put_file data "$TANK"
	tank_message commit

	start_counting
	random_requests --rw=randwrite --fsync=1 --end_fsync=1
	stop_counting
	note "4 KiB and an fsync write $(ratio $WRITTEN_BYTES $((NR_REQUESTS * 4096))) sectors," \
		"and read $READ_BYTES bytes"
	assert_eq $READ_BYTES 0 "bytes read"
	assert_ge $WRITTEN_BYTES $((NR_REQUESTS * 3 * 4096)) "bytes written"
	assert_le $WRITTEN_BYTES $((NR_REQUESTS * 6 * 4096)) "bytes written"
}

test_a_flush_with_nothing_to_do_costs_nothing() {
	local flushes

	put_file piece "$TANK"
	flushes=$(disk_counter flushes)
	assert_ge "$flushes" 6 "flushes so far"

	start_counting
	sync "$TANK"
	stop_counting
	assert_eq $WRITTEN_BYTES 0 "bytes written"
	assert_eq "$(disk_counter flushes)" "$flushes" "flushes"
}

# assert_large_writes JOB DEVICE...
assert_large_writes() {
	local writes

	writes=$(mean_request write "${@:2}")
	note "the mean write of a $1 is $writes KiB, roots included"
	assert_ge "$writes" 256 "the mean write in KiB"
	assert_eq "$(tank_info scrub repaired_bytes) $(tank_info scrub lost_bytes)" "0 0"
}

# There is enough data for the roots, and a reflow's first rows, not to count for much.
test_a_rebuild_and_a_reflow_after_random_overwrites_make_large_requests() {
	raidzctl destroy tank --yes
	wrap_disks
	raidzctl create tank raidz1 "${M[@]:0:3}"
	fio --name=age --filename="$TANK" --direct=1 --ioengine=libaio --iodepth=8 --bs=128k \
		--rw=randwrite --size=400M --io_size=600M --norandommap --randseed="$SEED" \
		--end_fsync=1 --output=/dev/null
	raidzctl offline tank 0

	mark_requests "${M[@]}"
	raidzctl replace tank 0 "${M[3]}" --wait
	assert_large_writes rebuild "${M[3]}"

	mark_requests "${M[@]}"
	raidzctl expand tank "${M[4]}" --wait
	assert_large_writes reflow "${M[@]:1:4}"
}
