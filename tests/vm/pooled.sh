# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Several vdevs and volumes, and other layers above and below them.
# vm-disks: 8x48M
# vm-kernels: newest

test_writes_spread_over_vdevs_and_sides() {
	local bytes

	raidzctl create tank mirror "${DISKS[@]:0:2}" mirror "${DISKS[@]:2:2}"
	fill 16M
	restart
	assert_status 'members.*.index' "0 1 2 3"
	assert_status 'members.*.vdev' "0 0 1 1"
	assert_data
	for bytes in $(json iostat tank 'members.*.read_bytes'); do
		assert_ge "$bytes" $((1 << 20)) "bytes read from one side"
	done

	raidzctl stop tank
	garble_content "${DISKS[0]}"
	garble_content "${DISKS[3]}"
	raidzctl assemble tank
	raidzctl scrub tank --wait
	restart "${DISKS[0]}" "${DISKS[3]}" --force
	assert_data
}

test_one_of_two_vdevs_is_expanded_and_rewritten() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}" raidz1 "${DISKS[@]:3:3}" \
		--size 60M --log-size 40M
	assert_ge "$(tank_info pool log_bytes)" $((36 << 20)) "the log's size"
	fill 16M
	raidzctl expand tank "${DISKS[6]}" --vdev 1 --wait
	raidzctl rewrite tank --vdev 1 --parity 2 --wait
	assert_eq "$(tank_info vdev children | xargs) $(tank_info vdev parity | xargs)" "3 4 1 2"

	assert_exits 0 "Would grow tank from 60M to 70M" raidzctl resize tank 70M --dry-run
	assert_exits 1 "has room for" raidzctl resize tank 70G --dry-run
	assert_exits 0 "Would create /dev/mapper/tank-a" raidzctl volume create tank/a --size 8M --dry-run
	assert_exits 1 "has room for" raidzctl volume create tank/a --size 70G --dry-run
	assert_exits 0 "Would take member 0" raidzctl offline tank 0 --dry-run
	restart
	assert_status state online
	assert_eq "$(json volume list tank 'volumes.#')" 1
	assert_eq "$(size_of "$TANK")" $((60 << 20))
	assert_data
}

test_a_pool_moves_to_another_layout() {
	local disk

	raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 40M
	fill 16M
	assert_exits 1 "cannot remove" raidzctl remove tank 0
	assert_exits 1 "less redundancy.*--force" raidzctl add tank disk "${DISKS[3]}"
	raidzctl add tank disk "$(loop_device 16M)" --force
	assert_exits 1 "cannot remove.*[0-9]" raidzctl remove tank 0
	raidzctl remove tank 1 --wait

	assert_exits 0 "Would add" raidzctl add tank draid1:2d:1s "${DISKS[@]:3:5}" --dry-run
	assert_status 'vdevs.#' 1
	raidzctl add tank draid1:2d:1s "${DISKS[@]:3:5}"
	verified_load "$TANK" 8M --offset=24M &
	raidzctl remove tank 0 --wait
	wait $!
	assert_status 'members.*.path' "${DISKS[*]:3:5}"
	for disk in "${DISKS[@]:0:3}"; do
		is_released "$disk"
		assert_fails "no dm-raidz label" raidzctl examine "$disk"
	done

	raidzctl add tank raidz1 "${DISKS[@]:0:3}"
	raidzctl remove tank "$(json status tank vdevs.1.id)" --dry-run
	raidzctl remove tank "$(json status tank members.7.vdev)" --wait
	restart
	assert_data
	raidzctl stop tank
	assert_eq "$(json check "${DISKS[@]}" result)" clean
}

test_volumes_come_grow_and_go() {
	local free list

	raidzctl create tank raidz1 "${DISKS[@]:0:4}" --no-volume
	free=$(json status tank free_bytes)
	raidzctl volume create tank/a --size 20M --record-size 16K
	raidzctl volume create tank/b --size 1T --thin
	assert_exits 1 "exists already" raidzctl volume create tank/a --size 1M
	assert_exits 1 "cannot create tank/c" raidzctl volume create tank/c --size 1G
	assert_exits 1 "/dev/mapper/tank-a exists" raidzctl create tank-a disk "${DISKS[4]}"
	raidzctl create tank-c disk "${DISKS[4]}" --no-volume
	assert_exits 1 "/dev/mapper/tank-c is taken" raidzctl volume create tank/c --size 1M

	fill 4M "$TANK-b"
	put_file data "$TANK-a"
	assert_exits 0 "has grown from 20M to 30M" raidzctl resize tank/a 30M
	assert_exits 1 "cannot resize" raidzctl resize tank/a 10M
	restart
	assert_eq "$(size_of "$TANK-a")" $((30 << 20))
	list=$(raidzctl volume list tank --json)
	assert_eq "$(json-path 'volumes.*.name' <<<"$list")" "tank/a tank/b"
	assert_eq "$(json-path 'volumes.*.used_bytes' <<<"$list")" "$((4 << 20)) $((4 << 20))"
	assert_eq "$(json-path 'volumes.*.record_size' <<<"$list")" "16384 131072"
	assert_holds "$TANK-a" data

	exec 3<"$TANK-a"
	assert_exits 1 "is in use" raidzctl volume destroy tank/a --yes
	exec 3<&-
	assert_exits 1 "give --yes" raidzctl volume destroy tank/a </dev/null
	raidzctl volume destroy tank/a --yes
	[ ! -e "$TANK-a" ]
	assert_holds "$TANK-b" data
	raidzctl volume destroy tank/b --yes --wait
	assert_status reserved_bytes 0
	assert_ge "$(json status tank free_bytes)" $((free * 98 / 100))
}

test_fifty_volumes_under_io_at_once() {
	local i

	raidzctl create tank raidz2 "${DISKS[@]}" --no-volume
	for i in {1..50}; do
		if ((i % 10)); then
			tank_message create-volume "v$i" $((1 << 20)) $((16384 << i % 4)) thin
		else
			raidzctl volume create "tank/v$i" --size 1M
		fi
		printf '[v%d]\nfilename=%s\n' "$i" "$TANK-v$i" >>jobs.fio
	done
	raidzctl assemble tank
	cat - jobs.fio >all.fio <<-END
		[global]
		thread
		direct=1
		rw=randwrite
		bssplit=4k/30:64k/70
		verify=crc32c
		verify_state_save=0
		end_fsync=1
		randseed=$SEED
	END
	fio --output=/dev/null all.fio
	assert_eq "$(json volume list 'volumes.#')" 50
	raidzctl stop tank
	assert_eq "$(json check "${DISKS[@]}" result)" clean
}

test_a_thin_volume_runs_out_beside_a_reserved_one() {
	local used

	raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 32M
	raidzctl volume create tank/thin --size 1G --thin
	raidzctl set tank no-space-timeout=2
	raidzctl monitor --json >events &
	verified_load "$TANK" 32M &
	tr '\0' x </dev/zero | assert_fails "No space left" dd of="$TANK-thin" bs=1M iflag=fullblock \
		oflag=direct || [ "${PIPESTATUS[1]}" = 0 ]
	wait $!
	wait_until 10 grep -q low-space events
	wait_until 10 grep -q out-of-space events
	assert_exits 1 "Space is low" raidzctl status --check

	fill 8M "$TANK-thin"
	assert_holds "$TANK-thin" data
	assert_scrub_finds_nothing
	used=$(json volume list tank volumes.1.used_bytes)
	blkdiscard -f -l 16M "$TANK-thin"
	tank_message commit
	assert_eq "$(json volume list tank volumes.1.used_bytes)" $((used - (16 << 20)))
	put_file data "$TANK-thin" seek=900
}

test_lvm_and_dm_crypt_on_a_volume() {
	local config='devices { global_filter = ["a|/dev/mapper/tank$|", "r|.*|"] }
		activation { udev_sync = 0 udev_rules = 0 monitoring = 0 } backup { backup = 0 archive = 0 }'

	modprobe -a dm-snapshot dm-crypt
	raidzctl create tank raidz2 "${DISKS[@]:0:5}" --size 48M
	raidzctl volume create tank/secret --size 8M
	vgcreate --config "$config" group "$TANK"
	lvcreate --config "$config" -L 8M -n origin group
	fill 4M /dev/mapper/group-origin
	lvcreate --config "$config" -L 8M -s -n snap group/origin
	cp data old
	fill 2M /dev/mapper/group-origin
	assert_holds /dev/mapper/group-snap old
	assert_holds /dev/mapper/group-origin data
	assert_exits 1 "$TANK is in use by" raidzctl stop tank
	[ -b "$TANK-secret" ]
	vgchange --config "$config" -an group

	head -c 64 /dev/urandom >key
	open_crypt "$TANK-secret" plain
	put_file data /dev/mapper/plain
	cryptsetup close plain
	restart "${DISKS[@]:2:3}"
	open_crypt "$TANK-secret" plain
	assert_holds /dev/mapper/plain data
}

open_crypt() {
	cryptsetup open --type plain --cipher aes-xts-plain64 --key-size 512 --key-file key "$@"
}

test_members_on_dm_crypt_and_loop_devices() {
	local loops

	modprobe dm-crypt
	head -c 64 /dev/urandom >key
	open_crypt "${DISKS[0]}" crypt0
	open_crypt "${DISKS[1]}" crypt1 --sector-size 4096
	loops=("$(loop_device 48M)" "$(loop_device 48M --sector-size 4096)")
	raidzctl create tank raidz2 /dev/mapper/crypt{0,1} "${loops[@]}"
	fill 4M
	restart
	assert_status 'members.*.path' "/dev/mapper/crypt0 /dev/mapper/crypt1 ${loops[*]}"
	assert_data
	assert_scrub_finds_nothing
}
