# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The targets as plain dmsetup sees them: tables, status, messages and parameters.
# vm-disks: 6x32M

POOL_PATH=/dev/mapper/tank:pool
OTHER_UUID=01234567-89ab-cdef-0123-456789abcdef

before_each() {
	raidzctl create tank raidz1 "${DISKS[@]:0:4}" --size 16M
	UUID=$(tank_info pool uuid)
	MEMBERS="4 ${DISKS[*]:0:4}"
}

# refused ERROR REASON DMSETUP_ARGUMENT...: it fails so, and the kernel's log says why
refused() {
	assert_fails "$1" dmsetup "${@:3}"
	assert_match "$(dmesg | grep 'device-mapper: raidz:' | tail -n 1)" "$2" "the kernel's log"
}

# refused_pool ERROR REASON ARGUMENTS
refused_pool() {
	refused "$1" "$2" create other --table "0 8 raidz-pool $3"
}

start_by_hand() {
	dmsetup create "$@" "$TANK_POOL" --table "0 8 raidz-pool $UUID $MEMBERS"
	dmsetup create "$@" tank --table "0 32768 raidz $POOL_PATH -"
}

test_bad_pool_tables_are_refused() {
	local writes

	refused_pool busy 'already has the device' "$UUID $MEMBERS"
	refused_pool busy 'vda belongs to the pool' "$OTHER_UUID 1 ${DISKS[0]}"
	refused Invalid 'runs the pool' reload "$TANK_POOL" \
		--table "0 8 raidz-pool $OTHER_UUID $MEMBERS"
	refused Invalid 'stop it' reload -r "$TANK_POOL" --table "0 8 raidz-pool $UUID $MEMBERS"
	refused Invalid 'this very pool' reload "$TANK_POOL" --table "0 8 raidz-pool $UUID 1 $TANK"
	raidzctl stop tank

	writes=$(disk_counter writes)
	refused_pool Invalid 'UUID is missing' ""
	refused_pool Invalid 'not a UUID' "tank $MEMBERS"
	refused_pool Invalid 'too large' "$UUID 4294967297 ${DISKS[0]}"
	refused_pool Invalid 'announces 5 devices' "$UUID 5 ${DISKS[*]:0:4}"
	refused_pool Invalid 'announces 4 devices' "$UUID $MEMBERS force"
	refused_pool Invalid 'announces 4 devices' "$UUID $MEMBERS 2 force"
	refused_pool Invalid "option 'gently' is unknown" "$UUID $MEMBERS 2 force gently"
	refused_pool Invalid 'listed twice' "$UUID 5 ${DISKS[*]:0:4} ${DISKS[1]}"
	refused_pool 'No such (file|device)' 'cannot open /dev/none' "$UUID 1 /dev/none"
	refused_pool 'No such file' 'member' "$OTHER_UUID $MEMBERS"
	refused_pool 'No such device or address' 'member' "$UUID 4 ${DISKS[*]:0:2} - -"
	refused Invalid '8 sectors long' create other --table "0 16 raidz-pool $UUID $MEMBERS"
	blockdev --setro "${DISKS[2]}"
	refused_pool 'Read-only' 'vdc is read-only' "$UUID $MEMBERS"
	blockdev --setrw "${DISKS[2]}"

	dmsetup create other --notable
	dmsetup load other --table "0 8 raidz-pool $UUID $MEMBERS"
	assert_match "$(dmsetup status --inactive other)" 'members=AAAA '
	dmsetup remove other
	assert_eq "$(disk_counter writes)" "$writes" "writes by tables that never ran"
}

test_bad_volume_tables_are_refused() {
	refused busy 'already has the device' create other --table "0 8 raidz $POOL_PATH -"
	refused 'No such' 'volume' create other --table "0 8 raidz $POOL_PATH none"
	refused Invalid 'not a running pool' create other --table "0 8 raidz ${DISKS[5]} -"
	refused Invalid 'name is missing' create other --table "0 8 raidz $POOL_PATH"
	refused Invalid 'one too many' create other --table "0 8 raidz $POOL_PATH - -"
	refused Invalid 'multiple of 8' reload tank --table "0 32767 raidz $POOL_PATH -"
	refused Invalid 'cannot shrink' reload tank --table "0 32760 raidz $POOL_PATH -"
	refused Invalid 'but the volume 32768' reload tank --table "0 32776 raidz $POOL_PATH -"
}

test_a_volume_grows_by_reload() {
	head -c 1M /dev/urandom >data
	tank_message resize-volume - $((20 << 20))
	assert_eq "$(blockdev --getsz "$TANK")" 32768
	dmsetup reload tank --table "0 40960 raidz $POOL_PATH -"
	dmsetup resume tank
	put_file data "$TANK" seek=19
	dd if="$TANK" bs=1M skip=19 iflag=direct status=none | cmp - data
	assert_match "$(dmsetup status tank)" "^0 40960 raidz state=online size_bytes=$((20 << 20)) "
}

test_limits_and_the_pool_device() {
	local queue pair value

	# A member's small transfers must not cut the volume's.
	raidzctl stop tank
	echo 16 >"/sys/block/${DISKS[0]##*/}/queue/max_sectors_kb"
	start_by_hand
	queue=/sys/block/$(kernel_name "$TANK")/queue
	for pair in logical_block_size=4096 physical_block_size=4096 optimal_io_size=131072 \
		discard_granularity=131072 max_sectors_kb=1024 fua=1 'write_cache=write back'; do
		read -r value <"$queue/${pair%=*}"
		assert_eq "$value" "${pair#*=}" "${pair%=*}"
	done
	head -c 4M /dev/urandom >data
	put_file data "$TANK"
	assert_holds "$TANK" data
	assert_no_member_blamed
	echo 1024 >"/sys/block/${DISKS[0]##*/}/queue/max_sectors_kb"

	head -c 4k /dev/zero | cmp - $POOL_PATH
	assert_fails 'Input/output' put_file data $POOL_PATH bs=4k count=1
}

test_members_without_a_cache_still_get_a_flushed_volume() {
	modprobe brd rd_nr=3 rd_size=32768
	raidzctl stop tank
	raidzctl create tank raidz1 /dev/ram[0-2] --force
	head -c 20k /dev/urandom >data
	put_file data "$TANK"
	tank_message kill
	dmsetup remove tank "$TANK_POOL"
	raidzctl assemble tank /dev/ram[0-2]
	assert_holds "$TANK" data
	raidzctl stop tank
	rmmod brd
}

test_a_read_only_table_replays_in_memory() {
	local writes

	head -c 300k /dev/urandom >data
	put_file data "$TANK"
	tank_message kill
	assert_fails 'Input/output' put_file data "$TANK"
	dmsetup remove tank "$TANK_POOL"

	writes=$(disk_counter writes)
	start_by_hand --readonly
	tank_status_has state=read-only
	assert_holds "$TANK" data
	refused 'Read-only' 'pool is read-only' reload tank --table "0 32768 raidz $POOL_PATH -"
	assert_match "$(tank_message explain scrub start)" '^error errno=30 '
	dmsetup remove tank "$TANK_POOL"
	assert_eq "$(disk_counter writes)" "$writes" "writes to the members"
}

test_refused_messages_say_why() {
	local words

	refused Invalid "message 'frobnicate' is unknown" message "$TANK_POOL" 0 frobnicate
	refused 'No space' . message "$TANK_POOL" 0 create-volume big $((1 << 40)) 131072 reserved
	assert_match "$(tank_message explain resize-volume - 4097)" \
		"^error errno=22 why=the size '4097' is not a multiple of 4096$"
	assert_match "$(tank_message explain dry-run clear)" 'why=clear has no dry run'
	assert_match "$(tank_message explain expand 0 "${DISKS[4]}")" "not in the pool's table"
	assert_match "$(tank_message explain destroy-volume -)" '^error errno=16 '
	for words in "clear all" "clear lost all" "repair all" "offline $OTHER_UUID all" \
		"offline $OTHER_UUID force all"; do
		assert_match "$(tank_message explain "$words")" "^error errno=22 .*'all'.* one too many"
	done
	assert_match "$(tank_message explain dry-run repair)" 'why=repair has no dry run'

	dmsetup suspend "$TANK_POOL"
	assert_match "$(tank_message explain commit)" '^error errno=11 '
	assert_eq "$(tank_info pool paused)" 1
	dmsetup resume "$TANK_POOL"
	assert_eq "$(tank_message explain commit)" ""
}

test_rescue_options_cost_a_sound_pool_nothing() {
	local options

	for options in 0 "1 force" "1 rewind" "2 rewind force"; do
		head -c 300k /dev/urandom >data
		put_file data "$TANK"
		tank_message kill
		dmsetup remove tank "$TANK_POOL"
		MEMBERS="$MEMBERS $options" start_by_hand
		assert_holds "$TANK" data
		assert_eq "$(tank_info pool log_dropped) $(tank_info pool rewound)" "0 0" "$options"
	done
}

test_a_member_is_replaced_by_hand() {
	local member events

	head -c 2M /dev/urandom >data
	put_file data "$TANK"
	member=$(tank_info member uuid | sed -n 2p)
	events=$(dmsetup info -c --noheadings -o events "$TANK_POOL")
	tank_message offline "$member"
	timeout 20 dmsetup wait "$TANK_POOL" "$events"
	tank_status_has members=AOAA

	dmsetup reload "$TANK_POOL" --table \
		"0 8 raidz-pool $UUID 5 ${DISKS[4]} - ${DISKS[0]} ${DISKS[2]} ${DISKS[3]}"
	dmsetup resume "$TANK_POOL"
	tank_message dry-run replace "$member" "${DISKS[4]}"
	cmp -n 4M /dev/zero "${DISKS[4]}"
	tank_message replace "$member" "${DISKS[4]}"
	wait_until 60 tank_status_has job=none
	tank_status_has members=AAAA
	assert_holds "$TANK" data
}

# libdevmapper starts with a buffer of 16 KiB.
test_a_long_reply_arrives_whole() {
	tank_message create-volume wide $((4 << 20)) $((1 << 20)) thin
	dmsetup create wide --table "0 8192 raidz $POOL_PATH wide"
	head -c 1M /dev/urandom >data
	put_file data /dev/mapper/wide

	tank_message locate wide 4096 >reply
	assert_ge "$(wc -c <reply)" 20000 "bytes in the reply"
	assert_eq "$(grep -c '^sector .* data=[0-9].* offset=[0-9]*$' reply)" 256
	assert_eq "$(tank_message locate wide $((1 << 20)))" "record offset=1048576 hole=1"
}

test_a_volume_outlives_its_pools_table() {
	head -c 1M /dev/urandom >data
	put_file data "$TANK"
	dmsetup wipe_table "$TANK_POOL"
	assert_fails 'Input/output' dd if="$TANK" of=/dev/null count=1 bs=4k iflag=direct
	assert_match "$(dmsetup status tank)" ' raidz state='
	dmsetup remove tank "$TANK_POOL"
	start_by_hand
	assert_holds "$TANK" data
}

test_every_back_end_reads_what_another_wrote() {
	local kind name

	head -c 260k /dev/urandom >data
	put_file data "$TANK"
	tank_message offline "$(tank_info member uuid | sed -n 3p)"
	for kind in parity checksum; do
		assert_fails Invalid tee "$PARAMETERS"/${kind}_backend <<<abacus
		for name in $(<"$PARAMETERS"/${kind}_backends); do
			echo "$name" >"$PARAMETERS"/${kind}_backend
			assert_eq "$(<"$PARAMETERS"/${kind}_backend)" "$name"
			assert_holds "$TANK" data
			put_file data "$TANK"
		done
	done
	assert_holds "$TANK" data
	assert_no_member_blamed

	raidzctl stop tank
	rmmod dm_raidz
	assert_fails Invalid insmod "$MODULE" parity_backend=abacus
	insmod "$MODULE" parity_backend=portable
	assert_eq "$(<"$PARAMETERS"/parity_backend)" portable
}

test_tracepoints_fire() {
	local tracing=/sys/kernel/tracing event device offset

	mountpoint -q $tracing || mount -t tracefs none $tracing
	echo 1 >$tracing/events/raidz/enable
	head -c 128k /dev/urandom >data
	put_file data "$TANK"
	tank_message commit
	read -r device offset < <(tank_message locate - 0 |
		sed -n 's/.* data=0 .* device=\(.*\) offset=/\1 /p')
	dd if=/dev/zero of="/dev/$(basename "$(readlink "/sys/dev/block/$device")")" bs=4k count=1 \
		seek=$((offset / 4096)) oflag=direct status=none
	assert_holds "$TANK" data

	for event in write commit read repair; do
		wait_until 10 grep "raidz_$event: pool=tank " $tracing/trace
	done
	echo 0 >$tracing/events/raidz/enable
}
