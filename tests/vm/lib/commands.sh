# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016
# One use of each command that changes something, and the checks that every such command must
# pass. tests/cli/usage.sh sees to it that none is missing. They need six disks of 24M.

declare -gA PREPARE=() COMMAND=() OUTCOME=()

# recipe NAME PREPARE COMMAND OUTCOME. Each is code. PREPARE finds the pool tank running on the
# first three disks, with the file 'data' in it. OUTCOME fails unless COMMAND has done its job.
recipe() {
	PREPARE[$1]=$2 COMMAND[$1]=$3 OUTCOME[$1]=$4
}

recipe create 'raidzctl destroy tank --yes' \
	'raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 4M' 'put_file data "$TANK"'
recipe assemble 'raidzctl stop tank' 'raidzctl assemble tank' assert_data
recipe assemble_all 'raidzctl stop tank' 'raidzctl assemble --all' assert_data
recipe assemble_incrementally 'raidzctl stop tank' 'raidzctl assemble --incremental "${DISKS[0]}"' \
	assert_data
recipe stop : 'raidzctl stop tank' 'assert_nothing_is_left; raidzctl assemble tank'
recipe stop_by_force 'exec 3<"$TANK"' 'raidzctl stop tank --force' \
	'exec 3<&-; wait_until 10 is_gone tank; is_gone tank:pool; raidzctl assemble tank'
recipe destroy : 'raidzctl destroy tank --yes' 'assert_nothing_is_left; new_tank'
recipe labelclear 'raidzctl stop tank' 'raidzctl labelclear "${DISKS[2]}" --yes' \
	'assert_fails "no dm-raidz label" raidzctl examine "${DISKS[2]}"; raidzctl assemble tank'
recipe rename : 'raidzctl rename tank pond' \
	'assert_eq "$(cd /dev/mapper && echo *)" "control pond pond:pool"; raidzctl rename pond tank'
recipe assemble_renaming 'raidzctl rename tank pond; raidzctl stop pond' \
	'raidzctl assemble "$(json examine "${DISKS[0]}" pool_uuid)" --name tank' \
	'raidzctl rename tank tank; restart'
recipe set : 'raidzctl set tank low-water=7' 'assert_eq "$(raidzctl get tank low-water)" 7'
recipe volume_create : 'raidzctl volume create tank/a --size 1M' 'put_file data "$TANK-a"'
recipe volume_destroy 'raidzctl volume create tank/a --size 1M' \
	'raidzctl volume destroy tank/a --yes' 'assert_status "volumes.#" 1; [ ! -e "$TANK-a" ]'
recipe resize : 'raidzctl resize tank 6M' 'assert_eq "$(size_of "$TANK")" $((6 << 20))'
recipe resize_to_less 'raidzctl resize tank 6M' 'raidzctl resize tank 4M --shrink --yes' \
	'assert_eq "$(size_of "$TANK")" $((4 << 20)); assert_status volumes.0.size_bytes $((4 << 20))'
recipe volume_set 'raidzctl volume create tank/a --size 1M' \
	'raidzctl volume set tank/a thin=on read-only=on sector-size=512' \
	'assert_eq "$(blockdev --getro --getss "$TANK-a" | xargs)" "1 512"'
recipe volume_rename 'raidzctl volume create tank/a --size 1M' 'raidzctl volume rename tank/a b' \
	'put_file data "$TANK-b"; [ ! -e "$TANK-a" ]'
recipe scrub : 'raidzctl scrub tank' 'wait_until 30 status_is scrub.state done'
recipe trim : 'raidzctl trim tank' 'wait_until 30 status_is "jobs.#" 0'
recipe replace : 'raidzctl replace tank 1 "${DISKS[3]}"' \
	'wait_until 30 is_released "${DISKS[1]}"; assert_status members.1.path "${DISKS[3]}"'
recipe offline : 'raidzctl offline tank 1' 'assert_status members.1.state offline'
recipe online 'restart "${DISKS[@]:0:2}"' 'raidzctl online tank "${DISKS[2]}"' \
	'wait_until 30 status_is members.2.state online'
recipe clear : 'raidzctl clear tank' 'assert_status state online'
recipe repair : 'raidzctl repair tank' 'wait_until 30 status_is "jobs.#" 0'
recipe expand : 'raidzctl expand tank "${DISKS[3]}"' 'wait_until 30 status_is vdevs.0.width 4'
recipe rewrite 'raidzctl expand tank "${DISKS[3]}" --wait' 'raidzctl rewrite tank --parity 2' \
	'wait_until 30 status_is vdevs.0.tolerance 2'
recipe add : 'raidzctl add tank mirror "${DISKS[@]:3:2}"' 'assert_status "vdevs.#" 2'
recipe remove 'raidzctl add tank mirror "${DISKS[@]:3:2}"' 'raidzctl remove tank 1' \
	'wait_until 30 is_released "${DISKS[3]}"; assert_status "vdevs.#" 1'
recipe attach 'raidzctl add tank disk "${DISKS[3]}" --force' 'raidzctl attach tank 3 "${DISKS[4]}"' \
	'wait_until 30 status_is vdevs.1.tolerance_left 1'
recipe detach 'raidzctl add tank mirror "${DISKS[@]:3:2}"' 'raidzctl detach tank "${DISKS[4]}"' \
	'assert_status vdevs.1.layout disk; raidzctl wait tank; is_released "${DISKS[4]}"'
recipe pause paused_scrub 'raidzctl pause tank' 'assert_status scrub.state paused'
recipe resume paused_scrub 'raidzctl resume tank' 'assert_status scrub.state running'
recipe cancel paused_scrub 'raidzctl cancel tank scrub' 'assert_status scrub.state none'

# A dry run is checked in a quiet pool, so even 'pause' finds the scrub paused.
paused_scrub() {
	raidzctl set tank maintenance-rate=4K
	raidzctl scrub tank
	raidzctl pause tank
}

new_tank() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 4M
	fill 256K
}

assert_nothing_is_left() {
	assert_eq "$(dmsetup ls)" "No devices found"
	assert_eq "$(ls /dev/mapper)" control "the nodes"
}

prepare_for() {
	new_tank
	eval "${PREPARE[$1]}"
}

# Also leaves the disks blank.
assert_outcome_of() {
	local disk

	eval "${OUTCOME[$1]}"
	assert_data
	raidzctl stop tank
	assert_nothing_is_left
	for disk in "${DISKS[@]}"; do
		blkdiscard --zeroout --force --length 1M "$disk"
		blkdiscard --zeroout --force --offset 23M "$disk"
	done
}

# traced NAME STRACE_OPTION...: the command's own ioctls go to the file 'ioctls'
traced() {
	eval "env --default-signal=INT strace -qq -o ioctls -e trace=ioctl -e verbose=none ${*:2} ${COMMAND[$1]}"
}

# kill_after NAME REGEX [INT]: kills the command after each ioctl that matches, and then repeats it.
# The repetition may be refused, but only because the job is done. SIGKILL comes as the next ioctl
# begins. SIGINT comes during the ioctl itself, and so before the nodes in /dev/mapper follow it.
kill_after() {
	local number numbers

	prepare_for "$1"
	traced "$1"
	assert_outcome_of "$1"
	numbers=$(grep '^ioctl' ioctls | grep -nE "$2" | cut -d: -f1)
	assert_match "$numbers" . "the ioctls that match"

	for number in $numbers; do
		echo "killing $1 after ioctl $number"
		prepare_for "$1"
		[ $# = 3 ] || number=$((number + 1))
		traced "$1" -e "inject=ioctl:signal=${3:-KILL}:when=$number" || :
		eval "${COMMAND[$1]}" || :
		assert_outcome_of "$1"
	done
}

# The tables name all that device-mapper holds, and any change to a pool is a write.
assert_dry_run_changes_nothing() {
	local tables written

	prepare_for "$1"
	is_gone tank:pool || status_is scrub.state paused || raidzctl wait tank
	is_gone tank:pool || tank_message commit
	tables=$(dmsetup table) written=$(sectors_written "${DISKS[@]}")
	assert_match "$(eval "${COMMAND[$1]} --dry-run")" Would "what the dry run of $1 says"
	assert_eq "$(dmsetup table)" "$tables" "the tables after the dry run of $1"
	assert_eq "$(sectors_written "${DISKS[@]}")" "$written" "sectors written by the dry run of $1"
	eval "${COMMAND[$1]}"
	assert_outcome_of "$1"
}
