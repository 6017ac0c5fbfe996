# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# `make demo`. It overwrites disks, and so runs only in a guest.
# vm-disks: 7x256M
# vm-timeout: 900

declare -F power_cut >/dev/null || {
	echo "This script is for a guest: run 'make demo'." >&2
	exit 1
}

step() {
	printf '\n=== %s\n' "$*"
}

show() {
	printf '\n$ %s\n' "$*"
	"$@"
}

check_files() {
	drop_caches
	show sha256sum --check --quiet SHA256SUMS
	echo "All $(wc -l <SHA256SUMS) files are intact."
}

ruin() {
	local megabytes=$(($(blockdev --getsize64 "$1") >> 20))

	printf '\nOverwriting all of %s with random bytes.\n' "$1"
	fio --name=ruin --filename="$1" --rw=write --bs=1M --size=${megabytes}M --direct=1 \
		--output=/dev/null
}

step "Make a pool of six disks that can lose any two (Linux $(uname -r), in QEMU)"
echo "Parity is computed with the $(<"$PARAMETERS"/parity_backend) routines," \
	"and checksums with the $(<"$PARAMETERS"/checksum_backend) ones."
show raidzctl create tank raidz2 "${DISKS[@]:0:6}"
show raidzctl status tank

step "Put a filesystem and some real files on it"
show mkfs.ext4 -q /dev/mapper/tank
show mount /dev/mapper/tank /mnt
originals=("$ROOT/kmod" "$ROOT/docs" "$KERNEL_MODULES/kernel/fs")
show cp -r "${originals[@]}" /mnt
for path in "${originals[@]}"; do
	(cd "${path%/*}" && find "${path##*/}" -type f -exec sha256sum {} +) |
		sed 's|  |  /mnt/|'
done >SHA256SUMS
show df -h /mnt

step "Write at random with fio, and verify it (an emulated CPU is far slower than a real one)"
show fio --name=demo --filename=/mnt/fio.data --size=32M --rw=randwrite --bsrange=4k-256k \
	--ioengine=libaio --iodepth=16 --direct=1 --verify=crc32c --output=fio.log
grep -E '^ *(read|write):' fio.log

step "Ruin two disks while the filesystem is mounted"
sync
ruin "${DISKS[1]}"
ruin "${DISKS[4]}"
check_files
show raidzctl status tank

step "Scrub, which repairs the rest of the damage"
show raidzctl scrub tank --wait
assert_eq "$(raidzctl status tank --json | jq .scrub.lost_bytes)" 0 "bytes lost"
show raidzctl clear tank

step "Widen the pool by a seventh disk, and grow the filesystem"
size_before=$(blockdev --getsize64 /dev/mapper/tank)
show raidzctl expand tank "${DISKS[6]}" --wait
assert_ge "$(blockdev --getsize64 /dev/mapper/tank)" $((size_before + 1)) "the volume's size"
show resize2fs /dev/mapper/tank
show df -h /mnt
check_files
show raidzctl status tank

step "Stop the pool"
show umount /mnt
show raidzctl stop tank
printf '\nDone. "make shell" gives you such a guest to play in.\n'
