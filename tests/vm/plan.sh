# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# plan gives exactly the volume that create makes, on small and on huge members.
# vm-disks: 8x67901952 8x20TB
# vm-kernels: newest

# assert_planned FIRST_DISK LAYOUT CHILDREN VDEVS [OPTION...]
assert_planned() {
	local words=() planned i

	for ((i = 0; i < $4; i++)); do
		words+=("$2" "${DISKS[@]:$1+i*$3:$3}")
	done
	planned=$(json plan "$2" --children "$3" --vdevs "$4" "${@:5}" \
		--disk-size "$(size_of "${DISKS[$1]}")" usable_bytes)
	raidzctl create tank "${words[@]}" "${@:5}"
	assert_eq "$(size_of "$TANK")" "$planned" "$*"
	raidzctl destroy tank --yes
}

assert_every_layout_planned() {
	assert_planned "$1" raidz1 4 2 --record-size 16K
	assert_planned "$1" raidz3 7 1
	assert_planned "$1" draid2:3d:1s 8 1 --record-size 1M
	assert_planned "$1" mirror 3 2
	assert_planned "$1" disk 3 1
}

test_small_members() {
	assert_every_layout_planned 0
}

test_huge_members() {
	assert_every_layout_planned 8
}
