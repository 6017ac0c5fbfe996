# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For tests that drive the pool tank through raidzctl, and make its disks fail.

# json COMMAND... PATH: the values at a path such as members.*.state, on one line
json() {
	raidzctl "${@:1:$#-1}" --json | json-path "${!#}"
}

assert_status() {
	assert_eq "$(json status tank "$1")" "$2" "$1"
}

status_is() {
	[ "$(json status tank "$1")" = "$2" ]
}

# assert_exits CODE REGEX COMMAND...
assert_exits() {
	local output code=0

	output=$("${@:3}" 2>&1) || code=$?
	assert_eq $code "$1" "the exit code of '${*:3}', which said '$output'"
	assert_match "$output" "$2" "the output of '${*:3}'"
}

# Fills the file 'data' with random bytes, and writes it to the volume.
fill() {
	random-bytes "$1" >data
	put_file data "${2:-$TANK}"
}

# overwrite MIB COUNT: changes that part of 'data' and of the volume alike
overwrite() {
	random-bytes "$2M" >fresh
	dd if=fresh of=data bs=1M seek="$1" conv=notrunc status=none
	put_file fresh "$TANK" seek="$1"
}

assert_data() {
	assert_holds "$TANK" data
}

restart() {
	raidzctl stop tank
	raidzctl assemble tank "$@"
}

# Errors from before do not count.
assert_clean() {
	raidzctl clear tank
	assert_scrub_finds_nothing
	assert_status state online
}

size_of() {
	blockdev --getsize64 "$1"
}

# How many sectors were written to those virtio disks since the boot
sectors_written() {
	local disk fields sum=0

	for disk; do
		read -ra fields <"/sys/block/${disk##*/}/stat"
		sum=$((sum + fields[6]))
	done
	echo $sum
}

# mean_request read|write DEVICE...: in KiB, since mark_requests, of dm devices, which do not merge
mean_request() {
	local device now before at=0 requests=0 sectors=0

	[ "$1" = read ] || at=4
	for device in "${@:2}"; do
		read -ra now <"/sys/block/$(kernel_name "$device")/stat"
		read -ra before <"stat-${device##*/}"
		requests=$((requests + now[at] - before[at]))
		sectors=$((sectors + now[at + 2] - before[at + 2]))
	done
	echo $((sectors / 2 / requests))
}

mark_requests() {
	local device

	for device; do
		cp -f "/sys/block/$(kernel_name "$device")/stat" "stat-${device##*/}"
	done
}

# garble DEVICE FIRST_MIB COUNT
garble() {
	local mib

	[ -e noise ] || random-bytes 1M >noise
	for ((mib = 0; mib < $3; mib++)); do
		echo noise
	done | xargs cat |
		dd of="$1" bs=1M seek="$2" iflag=fullblock oflag=direct status=none
}

# Everything between the two end areas
garble_content() {
	garble "$1" 1 $(($(size_of "$1") / 1048576 - 2))
}

garble_all() {
	garble "$1" 0 $(($(size_of "$1") / 1048576))
}

is_gone() {
	! dmsetup info "$1" &>/dev/null
}

is_released() {
	[ -z "$(ls "/sys/block/$(kernel_name "$1")/holders")" ]
}

# job_progress NAME: in bytes; fails unless that is the most urgent job
job_progress() {
	local status

	status=$(raidzctl status tank --json)
	[ "$(json-path jobs.0.name <<<"$status")" = "$1" ] && json-path jobs.0.done_bytes <<<"$status"
}

job_has_passed() {
	local bytes

	bytes=$(job_progress "$1") && ((bytes > $2))
}

# Each of DISKS gets a device M[N] on top, whose behaviour set_fault changes.  Its last
# sectors, which no pool uses, are a second target: every flush passes through that, too.
wrap_disks() {
	local i

	modprobe -a dm-flakey dm-delay
	M=()
	WRAPPED_SECTORS=()
	for i in "${!DISKS[@]}"; do
		WRAPPED_SECTORS[i]=$(($(<"/sys/block/${DISKS[i]##*/}/size") - 2048))
		dmsetup create "m$i" <<<"$(fault_table "$i" none)"
		# shellcheck disable=SC2034
		M[i]=/dev/mapper/m$i
	done
}

# read_fault N FIRST COUNT SOURCE OFFSET MILLISECONDS
# The lines for a disk on which only the reads of those sectors go elsewhere, or come late.
read_fault() {
	local disk=${DISKS[$1]} end=$(($2 + $3))

	echo "0 $2 linear $disk 0"
	echo "$2 $3 delay ${*:4} $disk $2 0"
	echo "$end $((WRAPPED_SECTORS[$1] - end)) linear $disk $end"
}

# Prints the path of a device that fails all I/O.
broken_device() {
	[ -e /dev/mapper/broken ] || dmsetup create broken --table "0 $((1 << 32)) error"
	echo /dev/mapper/broken
}

# fault_table N FAULT.  The faults of reads spare the labels at both ends.
fault_table() {
	local disk=${DISKS[$1]} size=${WRAPPED_SECTORS[$1]}
	local body="0 $size linear $disk 0" tail="$size 8 linear $disk $size"
	local forgetful="0 $size flakey $disk 0 0 1 1 drop_writes"
	local unflushable="$size 8 flakey $disk $size 0 1 1 error_writes"
	local content=("$1" 2048 $((size - 4096)))

	case $2 in
	none) ;;
	dead) body="0 $size error" tail=$unflushable ;;
	drops-writes) body=$forgetful ;;
	fails-flushes) tail=$unflushable ;;
	loses-cache) body=$forgetful tail=$unflushable ;;
	misplaces-writes) body="0 $size delay $disk 0 0 $disk 8 0" ;;
	delays-writes) body="0 $size delay $disk 0 0 $disk 0 4000" ;;
	fails-reads) body=$(read_fault "${content[@]}" "$(broken_device)" 0 0) ;;
	garbles-reads) body=$(read_fault "${content[@]}" "$disk" 2049 0) ;;
	delays-reads=*) body=$(read_fault "${content[@]}" "$disk" 2048 "${2#*=}") ;;
	bad-sector=*) body=$(read_fault "$1" $((${2#*=} / 512)) 8 "$(broken_device)" 0 0) ;;
	*) fail "no such fault: $2" ;;
	esac
	printf '%s\n' "$body" "$tail"
}

# set_fault FAULT N...
set_fault() {
	local i

	for i in "${@:2}"; do
		dmsetup reload "m$i" <<<"$(fault_table "$i" "$1")"
	done
	for i in "${@:2}"; do
		dmsetup resume --nolockfs --noflush "m$i"
	done
}

# loop_device SIZE [LOSETUP_OPTION...]
loop_device() {
	local file

	modprobe loop
	file=$(mktemp -p "$WORK")
	truncate -s "$1" "$file"
	losetup --find --show "${@:2}" "$file"
}

# verified_load DEVICE SIZE [FIO_OPTION...]: random writes of mixed sizes, each read back
verified_load() {
	fio --name=load --filename="$1" --size="$2" --ioengine=libaio --direct=1 --iodepth=8 \
		--rw=randwrite --bssplit=4k/30:32k/20:128k/50 --verify=crc32c --verify_backlog=64 \
		--verify_state_save=0 --verify_fatal=1 --randseed="$SEED" --output=/dev/null "${@:3}"
}
