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
