# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Times maintenance on full pools whose members are held to LIMIT_BYTES and LIMIT_IOPS a second.
# `scripts/bench maintenance` sources this in a guest with 25 disks.
#
# Arguments: [expand|rebuild|spare]...

# Spares are rebuilt so fast that an emulated CPU would be the limit.
SPARE_LIMIT_BYTES=$((LIMIT_BYTES / 4))

limits() {
	"$ROOT/tests/bench/limiter" "$1"
}

# row FIGURE MEASURED [GOAL]: the goal is the least that is wanted
row() {
	awk -v what="$1" -v value="$2" -v goal="${3:-}" 'BEGIN {
		printf "| %-66s | %8s | %8s | %-6s |\n", what, value, goal,
			goal + 0 && value + 0 < goal + 0 ? "missed" : ""
	}' | tee -a "$KEEP/maintenance.txt"
}

# calculate FORMAT EXPRESSION
calculate() {
	awk "BEGIN { printf \"$1\", $2 }"
}

# run_fio JOB SIZE
run_fio() {
	DEVICE=/dev/mapper/tank SIZE=$2 fio --output=/dev/null "$ROOT/tests/bench/fio/$1.fio"
}

make_full_tank() {
	raidzctl create tank "$@" --force >/dev/null
	raidzctl set tank auto-spare=off auto-grow=off >/dev/null
	run_fio fill 100%
}

end_tank() {
	limits off
	raidzctl destroy tank --yes >/dev/null
}

# sample DISK...: prints the time in ms, and the sums of reads, KiB read, writes and KiB written
sample() {
	local disk fields sums=(0 0 0 0)

	for disk; do
		read -ra fields <"/sys/block/${disk##*/}/stat"
		sums=($((sums[0] + fields[0])) $((sums[1] + fields[2] / 2))
			$((sums[2] + fields[4])) $((sums[3] + fields[6] / 2)))
	done
	echo $((${EPOCHREALTIME/./} / 1000)) "${sums[@]}"
}

# between SAMPLE SAMPLE: sets MS, READS, READ_KIB, WRITES and WRITE_KIB
between() {
	local a b

	read -ra a <<<"$1"
	read -ra b <<<"$2"
	MS=$((b[0] - a[0])) READS=$((b[1] - a[1])) READ_KIB=$((b[2] - a[2]))
	WRITES=$((b[3] - a[3])) WRITE_KIB=$((b[4] - a[4]))
}

# is_running JOB: and sets PERCENT
is_running() {
	local pattern="job=$1 done_bytes=([0-9]+) total_bytes=([0-9]+)"

	[[ $(dmsetup status --target raidz-pool) =~ $pattern ]] &&
		PERCENT=$((100 * BASH_REMATCH[1] / (BASH_REMATCH[2] + 1)))
}

# follow JOB DISK...: until it ends. Sets EARLY to a sample from just after its first tenth,
# LATE to the last one in which the scrub that follows has no part, and END.
follow() {
	local now

	EARLY='' LATE=''
	while now=$(sample "${@:2}") && is_running "$1"; do
		LATE=$now
		((PERCENT < 10)) || EARLY=${EARLY:-$now}
		sleep 0.1
	done
	END=$now
	[ "${EARLY:-$LATE}" != "$LATE" ] || fail "the $1 was too short to be measured"
}

request_rows() {
	row "$1: mean read, KiB" $((READ_KIB / READS)) "${2:-}"
	row "$1: mean write, KiB" $((WRITE_KIB / WRITES)) "${2:-}"
}

# An old member reads an eighth of what is moved, and writes a ninth.
bench_expand() {
	local members=("${DISKS[@]:0:9}") what="Expand raidz2 from 8 to 9" start moved

	make_full_tank raidz2 "${members[@]:0:8}"
	limits on
	start=$(sample "${members[@]}")
	raidzctl expand tank "${members[8]}" --force >/dev/null
	follow expand "${members[@]}"

	between "$start" "$END"
	row "$what: seconds" "$(calculate %.1f "$MS / 1000")"
	between "$EARLY" "$LATE"
	moved=$((1024 * (READ_KIB < WRITE_KIB ? READ_KIB : WRITE_KIB)))
	row "$what: share of the members' bandwidth" \
		"$(calculate %.2f "$moved * (1 / 8 + 1 / 9) * 1000 / $MS / $LIMIT_BYTES")" 0.8
	request_rows "$what" 256
	end_tank
}

bench_rebuild() {
	local members=("${DISKS[@]:0:9}") what="Rebuild raidz2 of 8, aged"

	make_full_tank raidz2 "${members[@]:0:8}"
	run_fio age 100%
	raidzctl offline tank 0 >/dev/null
	limits on
	raidzctl replace tank 0 "${members[8]}" --force >/dev/null
	follow rebuild "${members[@]}"

	between "$EARLY" "$LATE"
	row "$what: share of the new disk's bandwidth" \
		"$(calculate %.2f "$WRITE_KIB * 1024 * 1000 / $MS / $LIMIT_BYTES")"
	request_rows "$what" 256
	end_tank
}

# rebuild_draid WHAT TARGET...: sets REBUILD_MS
rebuild_draid() {
	local start

	make_full_tank draid2:4d:2s "${DISKS[@]:0:24}"
	raidzctl offline tank 0 >/dev/null
	LIMIT_BYTES=$SPARE_LIMIT_BYTES limits on
	start=$(sample)
	raidzctl replace tank 0 "${@:2}" >/dev/null
	follow rebuild "${DISKS[@]}"

	between "$start" "$END"
	REBUILD_MS=$MS
	row "$1: seconds" "$(calculate %.1f "$MS / 1000")"
	between "$EARLY" "$LATE"
	request_rows "$1"
	end_tank
}

bench_spare() {
	local what="Rebuild draid2:4d:2s of 24" onto_disk

	rebuild_draid "$what onto a disk" "${DISKS[24]}" --force
	onto_disk=$REBUILD_MS
	rebuild_draid "$what into a spare" spare
	row "$what: times sooner with a spare" "$(calculate %.2f "$onto_disk / $REBUILD_MS")" 3.5
}

[ $# != 0 ] || set -- expand rebuild spare
for name; do
	declare -F "bench_$name" >/dev/null || fail "'$name' is none of expand, rebuild, spare"
done
row Figure Measured Goal
echo '|---|--:|--:|---|' >>"$KEEP/maintenance.txt"
for name; do
	"bench_$name"
done
