# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Giving space back: to the members, and to the pool.
# vm-disks: 5x48M

sectors_discarded() {
	local disk fields sum=0

	for disk in "${DISKS[@]}"; do
		read -ra fields <"/sys/block/${disk##*/}/stat"
		sum=$((sum + fields[13]))
	done
	echo $sum
}

test_a_trim_reaches_the_members_and_spares_the_data() {
	local before size

	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 4M
	before=$(sectors_discarded) size=$(size_of "$TANK")
	raidzctl trim tank --wait
	assert_ge $((($(sectors_discarded) - before) * 512)) "$size" "the bytes discarded"
	restart
	assert_data
	assert_clean
}

test_a_full_pool_loses_the_vdev_that_it_has_just_gained() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	raidzctl add tank mirror "${DISKS[@]:3:2}"
	fill 4M
	raidzctl remove tank 1 --wait
	assert_status 'vdevs.#' 1
	assert_data
}

test_a_volume_shrinks_only_behind_its_filesystem() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	assert_exits 1 "which is [0-9.]+M too little.*--shrink" raidzctl volume create tank/a --size 20M
	mkfs.ext4 -q "$TANK" 24M
	mkdir mount
	mount "$TANK" mount
	random-bytes 2M | tee data >mount/data

	assert_exits 1 "without --shrink" raidzctl resize tank 24M
	assert_exits 1 "--yes" raidzctl resize tank 24M --shrink
	assert_exits 1 "ext4.* needs 24M" raidzctl resize tank 23M --shrink --yes
	assert_fails "busy" tank_message shrink-volume - $((24 << 20))
	raidzctl resize tank 24M --shrink --yes
	assert_eq "$(size_of "$TANK")" $((24 << 20))
	raidzctl volume create tank/a --size 20M

	umount mount
	restart
	mount "$TANK" mount
	cmp data mount/data
}

test_a_shrink_sees_the_gpt_of_a_virtual_machine() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}" --size 24M
	exec 3<"$TANK"
	assert_exits 1 "no telling how much its content needs" raidzctl resize tank 20M --shrink --yes
	exec 3<&-

	truncate -s 24M image
	printf '%s\n' 'label: gpt' ,15M | sfdisk -q image
	dd if=image of="$TANK" bs=64K count=1 conv=fsync status=none
	assert_exits 1 "partition 1 needs" raidzctl resize tank 12M --shrink --yes
	raidzctl resize tank 20M --shrink --yes
	assert_exits 1 "GPT that cannot be read" raidzctl resize tank 12M --shrink --yes
}

test_a_volume_changes_its_name_and_its_properties() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 1M
	exec 3<"$TANK"
	raidzctl volume rename tank old
	raidzctl volume set tank/old thin=on
	assert_exits 1 "close it first" raidzctl volume set tank/old read-only=on
	exec 3<&-

	raidzctl volume create tank/new --size 20M
	assert_exits 1 "exists already" raidzctl volume rename tank/new old
	assert_exits 1 "room for [0-9.]+M.*tank/new" raidzctl volume set tank/old thin=off
	raidzctl volume set tank/old read-only=on
	restart
	assert_eq "$(json volume get tank/old read-only)" on
	assert_fails "not permitted|Read-only" put_file data "$TANK-old"
	assert_holds "$TANK-old" data

	raidzctl volume set tank/old read-only=off
	put_file data "$TANK-old" seek=1
	raidzctl volume rename tank/old -
	assert_data
}
