# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The module's vector code leaves the registers of programs alone.
# vm-disks: 7x24M

test_a_scrub_and_degraded_reads_keep_the_registers_of_a_program() {
	local canary

	use_widest checksum
	assert_match "$(<"$PARAMETERS"/parity_backend)" 'avx|gfni|ssse3|neon' "the parity routines"
	raidzctl create tank raidz3 "${DISKS[@]}"
	fill 8M
	restart "${DISKS[@]:2}"
	garble_content "${DISKS[4]}"

	vector-canary >naps &
	canary=$!
	raidzctl scrub tank --wait
	assert_ge "$(tank_info scrub repaired_bytes)" $((1 << 20)) "bytes that the scrub repaired"
	assert_eq "$(tank_info scrub lost_bytes)" 0 "bytes that the scrub found lost"

	garble_content "${DISKS[5]}"
	raidzctl scrub tank
	vector-canary "$TANK" 8 >copy
	cmp data copy
	raidzctl wait tank
	kill $canary
	wait $canary
	assert_ge "$(<naps)" 1 "checks beside the scrubs"
	note "$(<"$PARAMETERS"/parity_backend) parity, $(<"$PARAMETERS"/checksum_backend)" \
		"checksums and $(getconf PAGESIZE)-byte pages: the registers held for $(<naps) naps"
}
