# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Each command that changes something is killed after each of its ioctls, and has a dry run that
# changes nothing.
# vm-disks: 6x24M
# vm-kernels: soak
# vm-timeout: 3600

# for_each_recipe FUNCTION [ARGUMENT...]
for_each_recipe() {
	local name

	for name in "${!COMMAND[@]}"; do
		"$1" "$name" "${@:2}"
	done
}

test_dry_runs() {
	for_each_recipe assert_dry_run_changes_nothing
}

test_killed() {
	for_each_recipe kill_after .
}

# The other ioctls only ask, and to be interrupted in one is the same as to be killed before it.
test_interrupted() {
	for_each_recipe kill_after 'DM_(DEV|TABLE_LOAD|TARGET_MSG)|BLK' INT
}
