# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# scripts/bench-disks destroys what it is given, so it must refuse what is in use, and ask.
# vm-disks: 4x32M
# vm-kernels: newest

bench() {
	"$ROOT/scripts/bench-disks" --contenders raidz --jobs burst-write --region 16 "$@"
}

writes() {
	sectors_written "${DISKS[@]}"
}

# assert_refused REGEX ARGUMENT...
assert_refused() {
	local before

	sync
	before=$(writes)
	assert_exits 1 "$1" bench "${@:2}"
	sync
	assert_eq "$(writes)" "$before" "sectors written"
}

test_it_refuses_what_is_in_use() {
	local others=("${DISKS[@]:0:3}") disk=${DISKS[3]} loop

	touch file
	assert_refused "file is not a block device" --yes "${others[@]}" file
	ln -s "${DISKS[0]}" alias
	assert_refused "alias overlaps ${DISKS[0]}" --yes "${others[@]}" alias

	sfdisk -q "$disk" <<<2048,32768
	assert_refused "${disk}1 overlaps $disk" --yes "${DISKS[@]}" "${disk}1"
	mkfs.ext4 -q "${disk}1"
	mkdir mounted
	mount -o ro "${disk}1" mounted
	assert_refused "$disk is in use: it or a partition" --yes "${DISKS[@]}"
	umount mounted

	modprobe loop
	loop=$(losetup --find --show "${disk}1")
	assert_refused "$disk is in use by ${loop##*/}" --yes "${DISKS[@]}"
	losetup --detach "$loop"
	sfdisk -q --delete "$disk" 1

	assert_refused "$disk is in use by process" --yes "${DISKS[@]}" 3<"$disk"
}

test_it_asks_first() {
	local output

	assert_refused "${DISKS[3]}.*will be lost.*not confirmed" "${DISKS[@]}" </dev/null
	assert_refused "not confirmed" "${DISKS[@]}" <<<y

	output=$(bench "${DISKS[@]}" <<<destroy)
	assert_match "$output" '\| burst-write \| +[0-9.]+ \|'
	assert_eq "$(dmsetup ls)" "No devices found"
}
