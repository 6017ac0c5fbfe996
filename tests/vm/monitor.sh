# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What tells the user, and the user's programs, how a pool is doing.
# vm-disks: 5x24M
# vm-kernels: newest

has_event() {
	grep -qxF "$1" events
}

test_the_monitor_runs_a_program_visit_events() {
	local pool='t#a=n@k'

	wrap_disks
	raidzctl create "$pool" raidz1 "${M[@]:0:3}"
	fill 4M "/dev/mapper/$pool"
	cat >'on event; false' <<-'END'
		#!/bin/sh
		echo "$#|$1|$2|$3|$RAIDZ_DEVICE" >>events
	END
	chmod +x 'on event; false'
	touch events
	JOURNAL_STREAM=1:1 raidzctl monitor --exec './on event; false' >log &

	set_fault dead 1
	put_file data "/dev/mapper/$pool"
	wait_until 10 has_event "3|fault|$pool|1|${M[1]}"
	wait_until 10 has_event "3|state|$pool|degraded|"
	grep -qxF "<3>$pool: member 1 (${M[1]}) is faulted" log

	raidzctl replace "$pool" 1 "${M[3]}"
	wait_until 30 has_event "3|finished|$pool|scrub|"
	wait_until 10 has_event "3|state|$pool|online|"

	# With no raidzctl behind it, it falls to the monitor to grow the device.
	dmsetup reload "$pool:pool" --table \
		"0 8 raidz-pool $(json status "$pool" uuid) 4 ${M[0]} ${M[*]:2:3}"
	size_of "/dev/mapper/$pool" >size
	dmsetup resume "$pool:pool"
	dmsetup message "$pool:pool" 0 expand 0 "${M[4]}"
	wait_until 30 has_event "3|finished|$pool|expand|"
	assert_ge "$(size_of "/dev/mapper/$pool")" $(($(<size) + 1))
}

test_metrics_settings_and_traffic() {
	local metrics

	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	raidzctl create other mirror "${DISKS[@]:3:2}"
	fill 4M
	assert_ge "$(json iostat tank written_bytes)" $((6 << 20))
	assert_eq "$(json iostat tank 0.1 1 read_bytes)" 0
	assert_eq "$(raidzctl iostat tank --json | jq -c '.volumes[] |
		[.name, .written_bytes, .write_latency_ms > 0, .discards]')" \
		"[\"tank\",$((4 << 20)),true,0]"
	assert_eq "$(json iostat tank 0.1 1 volumes.0.written_bytes)" 0
	assert_match "$(raidzctl iostat tank 0.1 2)" "WRITTEN/s.*WRITTEN/s"

	raidzctl set tank failmode=error member-timeout=77 low-water=5
	assert_exits 1 "must be from 0 to 100" raidzctl set tank low-water=101
	restart
	assert_eq "$(json get tank failmode) $(raidzctl get tank member-timeout)" "error 77"

	raidzctl offline tank 2
	metrics=$(raidzctl status --prometheus)
	grep -qxF 'raidz_pool_healthy{pool="other"} 1' <<<"$metrics"
	grep -qxF 'raidz_pool_state{pool="tank",state="degraded"} 1' <<<"$metrics"
	grep -qxF "raidz_volume_used_bytes{pool=\"tank\",volume=\"tank\"} $((4 << 20))" <<<"$metrics"
	assert_eq "$(grep -cvE '^(# (HELP|TYPE) .*|raidz_[a-z_]+\{[^ ]+\} [0-9]+)$' <<<"$metrics")" 0
	assert_exits 1 "Member 2 .* was taken offline" raidzctl status --check
	raidzctl status other --check
}

# in_terminal COMMAND: prints what it shows on one
in_terminal() {
	TERM=xterm script -qec "$1" /dev/null
}

test_colour_bars_and_questions_need_a_terminal() {
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	fill 8M
	[[ $(raidzctl status) != *$'\e['* ]]
	[[ $(in_terminal "raidzctl status") = *$'\e[32monline'* ]]
	[[ $(NO_COLOR=1 in_terminal "raidzctl status") != *$'\e['* ]]

	raidzctl set tank maintenance-rate=8M
	assert_match "$(in_terminal "raidzctl scrub tank --wait")" 'scrub \[[# ]{20}\]'
	[[ $(raidzctl scrub tank --wait 2>&1) != *[$'\r'#]* ]]

	assert_fails "nothing was changed" in_terminal "raidzctl destroy tank" <<<yes
	in_terminal "raidzctl destroy tank" <<<tank
	assert_eq "$(json list 'pools.#')" 0
}

test_alerts_can_be_tested() {
	assert_exits 1 "no pool is running" raidzctl monitor --test
	raidzctl create tank disk "${DISKS[0]}"
	assert_exits 0 "is a test.*test tank" raidzctl monitor --test --exec echo
	assert_exits 1 "false has failed" raidzctl monitor --test --exec false
}

test_the_monitor_tells_of_a_loss() {
	raidzctl create tank mirror "${DISKS[@]:0:2}"
	fill 4M
	restart
	assert_data
	touch log
	raidzctl monitor >log &
	raidzctl offline tank 1
	wait_until 10 grep -q offline log

	garble_content "${DISKS[0]}"
	assert_fails "Input/output" dd if="$TANK" of=/dev/null bs=4k count=1 iflag=direct
	wait_until 10 grep -q "4K of data" log
	assert_match "$(json status tank problems.0.action)" "restored file.*clear tank --lost.*alarm"
}
