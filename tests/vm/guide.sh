# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Runs the commands of docs/guide.md, and checks that they do what it says. recipes.sh runs
# those of its recipes.
# vm-disks: 21x24M
# vm-kernels: newest

assert_members() {
	assert_status 'members.*.path' "$(cd /dev && readlink "${@/#/sd}" | xargs)"
}

filesystem_blocks() {
	stat -f -c %b /srv/tank
}

follow_and_grow() {
	local before

	before=$(filesystem_blocks)
	follow "$1"
	assert_ge "$(filesystem_blocks)" $((before + 1)) "the file system's size"
}

replace_disks() {
	follow "One that still works"
	unplug_disk 2
	raidzctl scrub tank --wait
	assert_match "$(raidzctl status tank)" "Member 2 \(unplugged\).*online.*tank.*DEVICE"
	follow "One that is dead"
	follow "One that is away for a while"
	assert_members b g h e f
	follow "With a distributed spare"
	assert_eq "$(json status big members.3.path)" "$(readlink /dev/sdv)"
}

grow() {
	follow_and_grow "Widen a vdev"
	follow_and_grow "Rewrite old records"
	follow "Raise the parity"
	assert_status vdevs.0.tolerance 3
	follow "Add or remove a vdev"
	assert_eq "$(json status vms 'members.*.path')" "$(readlink /dev/sd[no] | xargs)"
}

recover() {
	follow "Find the files that have lost data"
	follow "Mend the tables, and give up what is lost"
	assert_status state online
	follow "Look without writing"
	assert_status state read-only
	cmp data /srv/tank/data
	follow "Rescue data without the module"
	debugfs -R 'cat data' tank.img | cmp - data
}

test_the_guide_from_start_to_end() {
	split_guide '/^## Recipes/,/^## In mdadm/d'
	name_disks

	follow "Create a pool"
	head -c 2M /dev/urandom | tee data >/srv/tank/data
	assert_exits 1 "made to fill the pool.*--shrink" raidzctl volume create tank/a --size 8M
	assert_exits 1 "add disks with" raidzctl resize "$TANK" 1G
	assert_exits 0 "tank is healthy" raidzctl status "$TANK" --check
	follow "Several volumes"
	assert_eq "$(size_of /dev/mapper/vms-db)" $((6 << 20))
	follow "Change a volume"
	follow "Trim"
	follow "Scrub"
	replace_disks
	grow
	follow "Settings"
	assert_eq "$(raidzctl get tank member-timeout)" 60
	follow "Monitor"
	grep -qxF 'raidz_pool_healthy{pool="tank"} 1' raidz.prom
	follow "Stop, start and move"
	follow "Rename"
	assert_eq "$(json status archive state)" online
	recover
	follow "Destroy"
	assert_fails "no dm-raidz label" raidzctl examine /dev/sdb

	assert_eq "$(ls guide)" "" "the sections that were not followed"
}
