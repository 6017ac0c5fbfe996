# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What every guest test and script can call. docs/guest-tests.md describes it.

# Starting sleep(1) costs an emulated CPU more than the pause itself. Nothing writes to the pipe.
pause() {
	read -rt "$1" <>/run/silence || :
}

tell_host() {
	echo "$*" >>/run/host/requests
}

ask_host() {
	rm -f /run/host/reply
	tell_host "$@"
	until [ -e /run/host/reply ]; do
		pause 0.02
	done
	cat /run/host/reply
}

print_callers() {
	local i

	for ((i = 1; i < ${#FUNCNAME[@]}; i++)); do
		[[ ${BASH_SOURCE[i]} = */harness/* ]] ||
			echo "  at ${BASH_SOURCE[i]#"$ROOT"/}:${BASH_LINENO[i - 1]}"
	done
}

explain_error() {
	echo "FAILED with status $1: $2"
	print_callers
} >&2

fail() {
	echo "FAILED: $*"
	print_callers
	exit 1
} >&2

skip() {
	echo "$*" >"$WORK/.skipped"
	exit 0
}

note() {
	echo "# note: $*"
}

assert_eq() {
	[ "$1" = "$2" ] || fail "${3:+$3: }got '$1', expected '$2'"
}

assert_le() {
	[ "$1" -le "$2" ] || fail "${3:+$3: }got $1, expected at most $2"
}

assert_ge() {
	[ "$1" -ge "$2" ] || fail "${3:+$3: }got $1, expected at least $2"
}

assert_match() {
	[[ $1 =~ $2 ]] || fail "${3:+$3: }'$1' does not match '$2'"
}

# assert_fails REGEX COMMAND...
assert_fails() {
	local pattern=$1 output

	shift
	if output=$("$@" 2>&1); then
		fail "'$*' succeeded: $output"
	fi
	assert_match "$output" "$pattern" "the error from '$*'"
}

# wait_until SECONDS COMMAND...
wait_until() {
	local deadline=$((SECONDS + $1))

	shift
	until "$@"; do
		((SECONDS < deadline)) || fail "gave up waiting for '$*'"
		pause 0.2
	done
}

drop_caches() {
	sync
	echo 3 >/proc/sys/vm/drop_caches
}

# use_widest parity|checksum
# An emulator runs vector code more slowly than plain code, so the module would not choose it.
use_widest() {
	local parameter=/sys/module/dm_raidz/parameters/$1_backend names

	read -ra names <"${parameter}s"
	echo "${names[-1]}" >"$parameter"
}

# Sets DISKS[N] to the device of the Nth declared disk, wherever it now is.
find_disks() {
	local path serial

	DISKS=()
	for path in /sys/block/vd*; do
		serial=
		read -r serial 2>/dev/null <"$path/serial" || :
		[ -z "$serial" ] || DISKS[${serial#disk}]=/dev/${path##*/}
	done
}

disk_present() {
	find_disks
	[ -b "${DISKS[$1]:-}" ]
}

disk_absent() {
	! disk_present "$1"
}

monitor() {
	ask_host monitor "$@"
}

# throttle_disk N BYTES_PER_SECOND [IOPS], where 0 is no limit
throttle_disk() {
	assert_eq "$(monitor block_set_io_throttle "drive$1" "$2" 0 0 "${3:-0}" 0 0)" ""
}

# QEMU lets go of the image a moment after the guest lets go of the disk.
drive_released() {
	[[ $(monitor info block) != *"drive$1 "* ]]
}

unplug_disk() {
	ask_host unplug "$1"
	wait_until 60 disk_absent "$1"
	wait_until 60 drive_released "$1"
}

plug_disk() {
	ask_host plug "$1" >/dev/null
	wait_until 60 disk_present "$1"
}

# power_cut [--within SECONDS] [N...]
power_cut() {
	local within=0

	if [ "${1:-}" = --within ]; then
		within=$2
		shift 2
	fi
	tell_host cut "$within" "$@"
	sleep infinity
}

# move_disks_to KERNEL
move_disks_to() {
	tell_host move "$1"
	sleep infinity
}

# reboot_guest [N...]
reboot_guest() {
	ask_host reboot "$@"
	if [ "$INIT" = systemd ]; then
		systemctl start reboot.target --job-mode=replace-irreversibly --no-block
	else
		busybox reboot -f
	fi
	sleep infinity
}
