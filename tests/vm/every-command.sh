# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Each command that changes something is killed after each of its ioctls, and has a dry run that
# changes nothing.
# vm-disks: 6x24M
# vm-kernels: soak
# vm-timeout: 900

for name in "${!COMMAND[@]}"; do
	eval "test_dry_run_of_$name() { assert_dry_run_changes_nothing $name; }"
	eval "test_killed_$name() { kill_after $name .; }"
done
