# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# scripts/install-packages on a distribution other than Debian, which a PATH without apt imitates.

ROOT=$PWD
# shellcheck source=tests/cli/lib.sh
. "$ROOT/tests/cli/lib.sh"

# check_without PROGRAM...: leaves the output in 'out'
check_without() {
	mkdir bin
	ln -s -t bin /usr/bin/*
	(cd bin && rm -f apt-get apt-cache dpkg "$@")
	PATH=$PWD/bin "$ROOT/scripts/install-packages" guest >out 2>&1
}

test_it_goes_on_if_all_is_there() {
	check_without
	assert_eq "$(<out)" ""
}

test_it_names_just_what_is_missing() {
	! check_without fio qemu-img || fail "it went on"
	assert_eq "$(<out)" "install-packages: this is not Debian, so please install these yourself:
  fio (Debian has it in fio)
  qemu-img (Debian has it in qemu-utils)"
}

run_cases
