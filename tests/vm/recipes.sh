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

test_leaving_md() {
	modprobe -q raid1 || skip "this kernel has no md"
	mdadm --create /dev/md0 --run --level=1 --raid-devices=2 --assume-clean "${DISKS[@]:0:2}"
	mkfs.ext4 -q /dev/md0
	mkdir -p /srv/old
	mount /dev/md0 /srv/old
	head -c 1M /dev/urandom | tee data >/srv/old/data

	follow "Leaving md"
	raidzctl status moved --check
	assert_eq "$(json status moved 'members.*.path')" "${DISKS[*]}"
	drop_caches
	cmp data /srv/new/data
}

test_disks_of_virtual_machines() {
	truncate -s 20M image
	printf '%s\n' 'label: dos' , | sfdisk -q image
	head -c 1M /dev/urandom | dd of=image bs=1M seek=3 conv=notrunc iflag=fullblock status=none
	qemu-img convert -O qcow2 image vm1.qcow2

	follow Recipes
	follow "Disks of virtual machines"
	cycle
	assert_holds /dev/mapper/store-vm1 image
	assert_eq "$(partx --noheadings --output START /dev/mapper/store-vm1 | xargs)" 2048
	assert_le "$(json status store volumes.0.used_bytes)" $((2 << 20))
}

sectors_discarded() {
	awk '{ print $14 }' "/sys/block/${DISKS[0]##*/}/stat"
}

test_ssds() {
	local before

	follow Recipes
	before=$(sectors_discarded)
	follow SSDs
	assert_ge "$(sectors_discarded)" $((before + (16 << 11))) "the sectors discarded on a member"
}

test_no_recipe_lacks_a_case() {
	local file

	for file in guide/*; do
		grep -qE "follow \"?${file#*/}" "$ROOT/tests/vm/recipes.sh" || fail "nothing runs $file"
	done
}
