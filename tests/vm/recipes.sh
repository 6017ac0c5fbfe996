# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Runs the recipes of docs/guide.md, and checks that they do what it says.
# vm-disks: 3x64M

before_each() {
	split_guide '/^## Recipes/,/^## In mdadm/!d'
	name_disks
	# The guest has no udev to make LVM's nodes.
	export DM_DISABLE_UDEV=1
}

# cycle: the pool store is stopped and started
cycle() {
	raidzctl stop store
	raidzctl assemble store
}

test_lvm() {
	follow Recipes
	follow LVM
	assert_eq "$(pvs --noheadings --units m -o pv_size | tr -d ' ')" 56.00m
	fill 1M /dev/vg/home
	vgchange -an vg
	cycle
	vgchange -ay vg
	assert_holds /dev/vg/home data
}

# The default takes seconds and a GiB to derive a key, on purpose.
cryptsetup() {
	[ "$1" != luksFormat ] || set -- "$@" --pbkdf pbkdf2 --pbkdf-force-iterations 1000
	command cryptsetup "$@"
}

test_luks() {
	local used

	follow Recipes
	follow LUKS
	fill 4M /dev/mapper/secret
	cryptsetup close secret
	cycle
	cryptsetup open --key-file secret.key --allow-discards /dev/mapper/store-secret secret
	assert_holds /dev/mapper/secret data

	used=$(json status store volumes.0.used_bytes)
	blkdiscard --force /dev/mapper/secret
	assert_le "$(json status store volumes.0.used_bytes)" $((used - (4 << 20)))
}
