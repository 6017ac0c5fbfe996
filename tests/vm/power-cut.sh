# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What was synced survives the death of the machine, and then the loss of two members.
# vm-disks: 6x64M
# vm-cpus: 2

NR_WRITERS=3

start_writers() {
	local region

	for ((region = $1; region < $1 + NR_WRITERS; region++)); do
		synced-writes write "$TANK" $region "$KEEP/journal$region" &
	done
	for ((region = $1; region < $1 + NR_WRITERS; region++)); do
		wait_until 60 test -s "$KEEP/journal$region"
	done
}

# Prints how many writes were synced.
verify_regions() {
	local region count total=0

	for ((region = 0; region < $1; region++)); do
		count=$(synced-writes verify "$TANK" $region "$KEEP/journal$region") ||
			fail "region $region is wrong"
		total=$((total + count))
	done
	echo $total
}

test_synced_writes_survive_power_cuts() {
	local nr_synced

	case $BOOT in
	1)
		raidzctl create tank raidz2 "${DISKS[@]}"
		start_writers 0
		power_cut --within 3 5 3 1 0 2 4
		;;
	2)
		# Short intervals let this cut fall within a commit.
		echo 50 >"$PARAMETERS"/commit_interval_ms
		raidzctl assemble tank
		verify_regions $NR_WRITERS
		assert_scrub_finds_nothing
		start_writers $NR_WRITERS
		power_cut --within 3 4 0 5 2
		;;
	3)
		raidzctl assemble tank
		tank_status_has members=AMAMAA
		nr_synced=$(verify_regions $((2 * NR_WRITERS)))
		note "$nr_synced synced writes survived"
		;;
	esac
}

test_a_reboot_keeps_what_was_not_synced() {
	if [ "$BOOT" = 1 ]; then
		echo 600000 >"$PARAMETERS"/commit_interval_ms
		raidzctl create tank raidz2 "${DISKS[@]}"
		head -c 148k /dev/urandom >"$KEEP/data"
		dd if="$KEEP/data" of="$TANK" bs=148k oflag=direct status=none
		reboot_guest
	fi
	raidzctl assemble tank
	assert_holds "$TANK" "$KEEP/data"
}
