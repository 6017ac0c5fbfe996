# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For tests of the module's side, whose pool is called tank.

export TANK=/dev/mapper/tank
export TANK_POOL=tank:pool
export PARAMETERS=/sys/module/dm_raidz/parameters

tank_message() {
	dmsetup message "$TANK_POOL" 0 "$@"
}

# tank_info KIND KEY: the value on each line of that kind
tank_info() {
	local word

	for word in $(tank_message info "$1"); do
		[[ $word != "$2"=* ]] || echo "${word#*=}"
	done
}

tank_status_has() {
	[[ " $(dmsetup status "$TANK_POOL") " = *" $1 "* ]]
}

# The kernel's name of a device, such as dm-1
kernel_name() {
	local path

	path=$(readlink -f "/sys/dev/block/$(stat -Lc %Hr:%Lr "$1")")
	echo "${path##*/}"
}

# disk_counter read_bytes|written_bytes|writes|flushes: the block layer's sum over DISKS
disk_counter() {
	local disk fields sum=0

	for disk in "${DISKS[@]}"; do
		read -ra fields <"/sys/block/${disk##*/}/stat"
		case $1 in
		read_bytes) sum=$((sum + fields[2] * 512)) ;;
		written_bytes) sum=$((sum + fields[6] * 512)) ;;
		writes) sum=$((sum + fields[4])) ;;
		flushes) sum=$((sum + fields[15])) ;;
		esac
	done
	echo "$sum"
}

# put_file FILE DEVICE [DD_OPERAND...]
put_file() {
	dd if="$1" of="$2" bs=1M oflag=direct conv=fsync status=none "${@:3}"
}

# assert_holds DEVICE FILE: the device starts with the file's bytes
assert_holds() {
	device-holds "$1" "$2"
}

assert_no_member_blamed() {
	local key count

	for key in read_errors write_errors checksum_errors; do
		for count in $(tank_info member $key); do
			assert_eq "$count" 0 "a member's $key"
		done
	done
}

assert_scrub_finds_nothing() {
	raidzctl scrub tank --wait
	assert_eq "$(tank_info scrub repaired_bytes)" 0 "bytes that the scrub repaired"
	assert_eq "$(tank_info scrub lost_bytes)" 0 "bytes that the scrub found lost"
	assert_no_member_blamed
}
