# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# How tests/vm/run chooses between KVM and emulation, on hosts that stand-in-qemu imitates.

ROOT=$PWD
# shellcheck source=tests/cli/lib.sh
. "$ROOT/tests/cli/lib.sh"
# shellcheck source=scripts/lib.sh
. "$ROOT/scripts/lib.sh"
unset RAIDZ_VM_ACCEL

EMULATING="Emulating the guest's CPU, because KVM does not work here:"

# run_guest KVM CODE: leaves the output in 'out'. The cache is the case's own, but for the kernels.
run_guest() {
	local code=0

	if [ ! -d cache ]; then
		mkdir bin cache
		ln -s "$CACHE"/{images,releases} cache/
		cp "$ROOT/tests/harness/stand-in-qemu" bin/qemu-system-x86_64
	fi
	: >starts
	KVM=$1 STARTS=$PWD/starts PATH=$PWD/bin:$PATH RAIDZ_CACHE=$PWD/cache \
		timeout 120 "$ROOT/tests/vm/run" --no-build -c true >out 2>&1 || code=$?
	assert_eq $code "$2" "the exit code, after '$(<out)'"
}

assert_starts() {
	assert_eq "$(xargs <starts)" "$*" "what QEMU was started for"
}

test_kvm_is_used_once_a_guest_has_booted_with_it() {
	run_guest works 0
	assert_starts trial-kvm guest-kvm
	assert_eq "$(<out)" ""
}

test_a_kvm_that_stops_the_guest_is_not_used() {
	run_guest stops 0
	assert_starts trial-kvm guest-tcg
	assert_eq "$(<out)" "$EMULATING KVM internal error. Suberror: 1"
}

test_a_kvm_that_gets_nowhere_is_not_used() {
	run_guest crawls 0
	assert_starts trial-kvm guest-tcg
	assert_eq "$(<out)" "$EMULATING no guest booted within 5 s"
}

test_the_trial_is_repeated_only_for_another_qemu() {
	run_guest refuses 0
	run_guest refuses 0
	assert_starts guest-tcg
	assert_eq "$(<out)" "$EMULATING Could not access KVM kernel module: Permission denied"
	touch -d yesterday bin/qemu-system-x86_64
	run_guest works 0
	assert_starts trial-kvm guest-kvm
}

test_a_stopped_guest_fails_with_the_words_of_qemu() {
	RAIDZ_VM_ACCEL=kvm run_guest stops 1
	assert_starts guest-kvm
	grep -F 'QEMU stopped the guest (internal-error): KVM internal error' out >/dev/null
	grep -Fx '# qemu: emulation failure' out >/dev/null
}

test_the_choice_can_be_overridden() {
	RAIDZ_VM_ACCEL=tcg run_guest works 0
	assert_starts guest-tcg
	RAIDZ_VM_ACCEL=xen run_guest works 2
	assert_starts
	grep -F "RAIDZ_VM_ACCEL is 'xen'; it can be auto, kvm or tcg" out >/dev/null
}

run_cases
