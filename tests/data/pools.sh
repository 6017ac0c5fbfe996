# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The guest's side of make-images. Each write goes to a volume and to a plain file, and the
# sums are those of the files, so that they owe nothing to the code that reads a pool.
# vm-disks: 1x1M

# new_pool NAME NUMBER_OF_DISKS [SIZE]: sets D
new_pool() {
	local i

	POOL=$1 D=()
	mkdir -p "$WORK/$POOL/expected"
	cd "$WORK/$POOL" || return
	for ((i = 0; i < $2; i++)); do
		truncate -s "${3:-16M}" "disk$i"
		D[i]=$(losetup --find --show "disk$i")
	done
}

# put VOLUME SECTOR COUNT: sectors that all differ, and still compress well
put() {
	WRITES=$((WRITES + 1))
	awk -v write=$WRITES -v count="$3" 'BEGIN {
		for (i = 0; i < count; i++) {
			text = sprintf("write %8d, sector %8d\n", write, i)
			while (length(text) < 4096)
				text = text text
			printf "%s", text
		}
	}' >"$WORK/fresh"
	truncate -s "$(size_of "/dev/mapper/$1")" "expected/$1"
	dd if="$WORK/fresh" of="expected/$1" bs=4K seek="$2" conv=notrunc status=none
	put_file "$WORK/fresh" "/dev/mapper/$1" oflag=seek_bytes seek=$(($2 * 4096))
}

# discard VOLUME SECTOR COUNT, of whole records
discard() {
	blkdiscard --force --offset $(($2 * 4096)) --length $(($3 * 4096)) "/dev/mapper/$1"
	fallocate --punch-hole --offset $(($2 * 4096)) --length $(($3 * 4096)) "expected/$1"
	sync "/dev/mapper/$1"
}

sums() {
	(cd expected && sha256sum -- *)
}

# pack [STOP_OPTION]
pack() {
	raidzctl stop "$POOL" "$@"
	losetup --detach-all
	sums >SHA256SUMS
	rm -r expected
	tar --sparse --create --file "$KEEP/$POOL.tar" -- *
}

# Some small writes are in the log's committed index. The rest is in the log's entries alone.
make_log() {
	new_pool log 5
	raidzctl create log raidz2 "${D[@]}" --size 2M
	put log 0 256
	put log 7 3
	dmsetup message log:pool 0 commit
	sums >COMMITTED

	put log 40 1
	put log 8 20
	put log 224 64
	discard log 96 32
	put log 100 2
	dmsetup message log:pool 0 kill
	pack --force
}

reflow_has_passed() {
	(($(dmsetup message expansion:pool 0 info vdev | grep -oP 'reflow_bytes=\K\d+') > $1))
}

make_expansion() {
	local middle

	new_pool expansion 4
	raidzctl create expansion raidz1 "${D[@]:0:3}" --size 4M
	put expansion 0 1024
	middle=$(json locate expansion 1M vdev_offset)
	raidzctl set expansion maintenance-rate=512K
	raidzctl expand expansion "${D[3]}"
	wait_until 200 reflow_has_passed "$middle"
	put expansion 64 32
	pack
}

make_spare() {
	new_pool spare 7
	raidzctl create spare draid2:3d:1s "${D[@]}" --size 2M
	put spare 0 384
	raidzctl offline spare 2
	raidzctl replace spare 2 spare --wait
	put spare 320 192
	rm disk2
	pack
}

# The destroyed volume leaves a gap in the table.
make_volumes() {
	new_pool volumes 7 32M
	raidzctl create volumes raidz3 "${D[@]:0:5}" mirror "${D[@]:5}" --size 1M --force
	raidzctl volume create volumes/gone --size 1M
	raidzctl volume create volumes/small --size 3M --record-size 16K
	raidzctl volume create volumes/thin --size 8M --record-size 1M --thin
	put volumes 0 256
	put volumes-gone 0 64
	put volumes-small 0 64
	put volumes-small 700 68
	put volumes-thin 1536 256
	raidzctl volume destroy volumes/gone --yes --wait
	rm expected/volumes-gone
	pack
}

# The newest root's table of volumes is ruined, so the last write is given up.
make_rewound() {
	new_pool rewound 3
	raidzctl create rewound raidz1 "${D[@]}" --size 2M
	put rewound 0 256
	dmsetup message rewound:pool 0 commit
	cp expected/rewound "$WORK/committed"
	put rewound 320 64
	raidzctl stop rewound
	cp "$WORK/committed" expected/rewound

	ruin-node volumes "${D[@]}"
	raidzctl assemble rewound "${D[@]}" --rewind --yes
	raidzctl wait rewound
	pack
}

# The first disk is away during the rename, and keeps the old name in its labels.
make_renamed() {
	new_pool renamed 3
	raidzctl create former raidz1 "${D[@]}" --size 1M
	raidzctl offline former 0
	raidzctl rename former renamed
	put renamed 0 64
	pack
}

make_remembering() {
	new_pool remembering 3
	raidzctl create remembering raidz1 "${D[@]}" --size 1M
	put remembering 0 64
	dmsetup message remembering:pool 0 describe "$(json status remembering members.2.uuid)" \
		ata-MODEL_1_S3 MODEL%201 S3 /dev/sdd
	raidzctl offline remembering 2
	rm disk2
	pack
}

# One hot spare stands in for member 1, and another waits.
make_spared() {
	new_pool spared 5
	raidzctl create spared raidz1 "${D[@]:0:3}" --size 2M
	put spared 0 384
	raidzctl add spared spare "${D[@]:3}"
	raidzctl offline spared 1
	raidzctl replace spared 1 spare --wait
	put spared 320 192
	rm disk1
	pack
}

# Both sides that are left hold the first of the two columns.
make_sides() {
	new_pool sides 3
	raidzctl create sides mirror "${D[@]:0:2}" --size 2M
	put sides 0 384
	raidzctl attach sides 0 "${D[2]}" --wait
	raidzctl detach sides 1
	put sides 320 192
	rm disk1
	pack
}

make_paused() {
	new_pool paused 4
	raidzctl create paused raidz1 "${D[@]:0:3}" --size 2M
	put paused 0 512
	raidzctl set paused maintenance-rate=16K
	raidzctl replace paused 1 "${D[3]}"
	raidzctl pause paused
	raidzctl set paused maintenance-rate=0
	pack
}

# One volume has 512-byte sectors and is read-only; the other has shrunk below its map's height.
make_altered() {
	new_pool altered 3
	raidzctl create altered raidz1 "${D[@]}" --size 8M
	raidzctl volume create altered/frozen --size 1M --sector-size 512
	put altered 0 64
	put altered 1024 64
	put altered-frozen 8 64
	raidzctl volume set altered/frozen read-only=on
	raidzctl resize altered 1M --shrink --yes
	truncate -s 1M expected/altered
	pack
}

WRITES=0
modprobe loop
echo 600000 >"$PARAMETERS/commit_interval_ms"
make_log
make_expansion
make_spare
make_volumes
make_rewound
make_renamed
make_remembering
make_spared
make_sides
make_paused
make_altered
