# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What a pool remembers for its administrator: its name, its disks and its events.
# vm-disks: 4x24M

test_a_pool_is_renamed_in_use_and_with_a_member_away() {
	local uuid

	new_tank
	uuid=$(json status tank uuid)
	raidzctl volume create tank/a --size 1M
	restart "${DISKS[@]:1:2}"
	dmsetup create pond-a --table "0 8 error"
	assert_exits 1 "pond-a exists already" raidzctl rename tank pond
	dmsetup remove pond-a

	exec 3<"$TANK"
	raidzctl rename tank pond
	exec 3<&-
	assert_eq "$(cd /dev/mapper && echo *)" "control pond pond-a pond:pool"
	raidzctl stop pond

	assert_match "$(raidzctl examine --export "${DISKS[0]}")" LABEL=tank
	assert_exits 1 "no member of a pool 'tank'" raidzctl assemble tank
	assert_exits 0 "pond has started" raidzctl assemble --all
	assert_match "$(raidzctl examine --export "${DISKS[0]}")" LABEL=pond
	raidzctl stop pond

	raidzctl assemble pond --name passing
	raidzctl stop passing
	raidzctl assemble "$uuid" --name tank
	raidzctl stop tank
	raidzctl assemble pond --name tank
	raidzctl rename tank tank
	restart
	assert_data
}

assert_the_disk_is_named() {
	local sentence="Its disk is virtio-disk1 \(serial disk1\), last seen as $1"

	assert_eq "$(raidzctl status tank --json | jq -c '.members[1] | [.id, .model, .serial]')" \
		'["virtio-disk1",null,"disk1"]'
	assert_match "$(raidzctl status tank)" "1 +was $1 .* virtio-disk1"
	assert_exits 1 "$sentence" raidzctl status --check
	assert_match "$(raidzctl status --prometheus)" "member_info.*serial=\"disk1\",last_path=\"$1\""
	assert_match "$(raidzctl monitor --once --exec ./alert)" "$sentence.*fault: disk1"
}

test_a_disk_that_is_gone_is_named_and_its_fault_is_on_record() {
	# shellcheck disable=SC2016
	printf '%s\n' '#!/bin/sh' 'echo "$1: $RAIDZ_DISK_SERIAL"' >alert
	chmod +x alert
	if [ "$BOOT" = 1 ]; then
		mkdir -p /dev/disk/by-id
		ln -s "${DISKS[1]}" /dev/disk/by-id/virtio-disk1
		ln -s "${DISKS[1]}" /dev/disk/by-id/dm-uuid-1
		echo "${DISKS[1]}" >"$KEEP/path"
		new_tank
		raidzctl set tank low-water=7 --dry-run
		unplug_disk 1
		wait_until 10 status_is members.1.state faulted
		assert_the_disk_is_named "$(<"$KEEP/path")"
		raidzctl set tank low-water=8
		power_cut 3 2 0
	fi

	raidzctl assemble tank
	assert_the_disk_is_named "$(<"$KEEP/path")"
	raidzctl replace tank 1 "${DISKS[3]}" --wait
	assert_status members.1.serial disk3
	restart
	raidzctl events tank | cut -c22- | tee events
	assert_match "$(<events)" "^command +raidzctl create tank raidz1 .*
fault +member 1 of vdev 0 \(virtio-disk1\) is faulted: .*
command +raidzctl set tank low-water=8
.*command +raidzctl replace tank 1 .*
finished +the scrub has finished"
	assert_fails "" grep low-water=7 events
	assert_eq "$(json events tank events.0.event)" command
}

test_the_image_with_a_logbook() {
	tar --extract --file "$ROOT/tests/data/logbook/remembering.tar.xz"
	modprobe loop
	raidzctl assemble remembering "$(losetup -f --show disk0)" "$(losetup -f --show disk1)" \
		--name tank --read-only
	assert_status members.2.model "MODEL 1"
	assert_match "$(raidzctl events tank)" "create remembering.*\(ata-MODEL_1_S3\) is offline"
	assert_eq "$(sha256sum <"$TANK" | cut -c-64)" "$(cut -c-64 SHA256SUMS)"
}
