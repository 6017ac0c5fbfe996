# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The module starts the pools that a release wrote, and carries on where they stopped.
# vm-disks: 1x16M
# vm-kernels: newest

# Sets D. Each pool runs under the name tank.
unpack() {
	local file

	POOL=$1 D=()
	tar --extract --file "$ROOT/tests/data/format-1/$POOL.tar.xz"
	modprobe loop
	for file in disk*; do
		D+=("$(losetup --find --show "$file")")
	done
}

start() {
	raidzctl assemble "$POOL" "${D[@]}" --name tank "$@"
}

assert_content() {
	sed "s|  $POOL|  $TANK|" SHA256SUMS | sha256sum --check --quiet --strict
}

assert_content_after_a_scrub() {
	assert_scrub_finds_nothing
	assert_content
}

test_a_log_is_replayed() {
	unpack log
	start
	assert_content
	assert_scrub_finds_nothing
}

test_an_expansion_is_finished() {
	local point

	unpack expansion
	start --read-only
	point=$(tank_info vdev reflow_bytes)
	assert_le "$(json locate tank 1M vdev_offset)" $((point - 1)) "a record that has moved"
	assert_ge "$(json locate tank 4092K vdev_offset)" "$point" "one that has not"
	assert_content
	raidzctl stop tank

	start
	raidzctl set tank maintenance-rate=0
	raidzctl wait tank
	assert_status vdevs.0.width 4
	assert_status scrub.repaired_bytes 0
	assert_content
}

test_a_spare_is_freed() {
	unpack spare
	start
	assert_status spares.0.member 2
	assert_content
	raidzctl replace tank 2 "${DISKS[0]}" --wait
	assert_status spares.0.state available
	assert_content_after_a_scrub
}

test_every_volume_appears() {
	unpack volumes
	start
	assert_status 'volumes.*.name' "tank tank/small tank/thin"
	assert_content_after_a_scrub
}

test_unknown_features_are_refused_by_name() {
	local before

	unpack log
	add-feature read-only snapshots "${D[@]}"
	assert_fails '"snapshots".*read-only' start
	start --read-only
	assert_content
	raidzctl stop tank

	add-feature incompatible compression "${D[@]}"
	before=$(cksum disk0)
	assert_fails '"compression"' start --read-only
	assert_fails "not supported" dmsetup create "$TANK_POOL" --table \
		"0 8 raidz-pool $(json examine disk0 pool_uuid) ${#D[@]} ${D[*]}"
	assert_match "$(dmesg | tail -n 5)" '"compression"' "the kernel's log"
	assert_eq "$(cksum disk0)" "$before"
}
