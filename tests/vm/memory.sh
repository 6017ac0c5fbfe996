# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A pool's memory depends on the settings, not on its size.
# vm-disks: 8x1TB 8x20TB
# vm-kernels: newest

LIMIT_MIB=256

# All that is neither free, nor file or process pages
kernel_mib() {
	awk '/^MemTotal/ { kib += $2 }
	     /^(MemFree|Active|Inactive|Unevictable):/ { kib -= $2 }
	     END { print int(kib / 1024) }' /proc/meminfo
}

# Scattered writes each dirty their own branch of the map.
scatter() {
	fio --filename="$TANK" --ioengine=libaio --direct=1 --iodepth=32 --rw=randwrite \
		--norandommap --random_generator=tausworthe64 --randseed="$SEED" --end_fsync=1 \
		--name=sectors --bs=4k --number_ios=2000 \
		--name=records --bs=128k --number_ios=500
}

# stays_in_bounds DEVICE...
stays_in_bounds() {
	local base peak=0 now load

	fio --version
	raidzctl --version
	base=$(kernel_mib)
	raidzctl create tank raidz2 "$@"
	raidzctl stop tank
	raidzctl assemble tank

	scatter &
	load=$!
	while [ -d /proc/$load ]; do
		now=$(kernel_mib)
		peak=$((now - base > peak ? now - base : peak))
		sleep 0.5
	done
	wait $load

	note "a volume of $(($(blockdev --getsize64 "$TANK") / 10 ** 9)) GB takes $peak MiB at most;" \
		"the pool counts $(($(tank_info pool memory_bytes) >> 20)) MiB"
	assert_ge $peak 1 "MiB of kernel memory"
	# KASAN pads every allocation, and holds on to what was freed.
	grep -qw kasan_report /proc/kallsyms || assert_le $peak $LIMIT_MIB "MiB of kernel memory"
	assert_le $(($(tank_info pool memory_bytes) >> 20)) $LIMIT_MIB "MiB by the pool's count"
}

test_eight_members_of_1_tb() {
	stays_in_bounds "${DISKS[@]:0:8}"
}

test_eight_members_of_20_tb() {
	stays_in_bounds "${DISKS[@]:8:8}"
}

test_parameters_lower_the_memory() {
	local default

	raidzctl create tank raidz2 "${DISKS[@]:0:8}"
	default=$(tank_info pool memory_bytes)
	raidzctl stop tank

	echo 4096 | tee "$PARAMETERS"/{buffer,cache,work}_kib
	raidzctl assemble tank
	assert_le "$(tank_info pool memory_bytes)" $((default - (16 << 20))) "bytes"
	head -c 8M /dev/urandom >data
	put_file data "$TANK"
	assert_holds "$TANK" data
}

oom_kills() {
	awk '$1 == "oom_kill" { print $2 }' /proc/vmstat
}

# leave_available MIB: a balloon of pages that cannot be reclaimed takes the rest.
leave_available() {
	fallocate -l "$(awk -v mib="$1" '/^MemAvailable/ { print int($2 / 1024) - mib }' \
		/proc/meminfo)M" "balloon/$1"
}

test_a_pool_starts_in_little_memory_or_says_why_not() {
	raidzctl create tank raidz2 "${DISKS[@]:0:4}"
	raidzctl stop tank
	mkdir balloon
	mount -t tmpfs -o size=100% balloon balloon

	leave_available 170
	raidzctl assemble tank "${DISKS[@]:0:4}"
	assert_le $(($(tank_info pool memory_bytes) >> 20)) 100 "MiB"
	head -c 1M /dev/urandom >data
	put_file data "$TANK"
	assert_holds "$TANK" data
	raidzctl stop tank

	echo 262144 >"$PARAMETERS/buffer_kib"
	assert_fails 'too little memory.*buffer_kib' raidzctl assemble tank "${DISKS[@]:0:4}"
	assert_eq "$(oom_kills)" 0
}
