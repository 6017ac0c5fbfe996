# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What `make install` leaves in a DESTDIR: the files, the man pages and the completion.
. tests/cli/lib.sh

ROOT=$PWD
BUILD=${RAIDZCTL%/san/raidzctl}
KDIR=$(tests/vm/run --list-kernels | tr ' ' '\n' | sed 's/.*=//' | tail -n 1)
RELEASE=$(cut -d '"' -f 2 "$KDIR/include/generated/utsrelease.h")

# Builds nothing, since other tests are using what is there.
run_make() {
	env -u MAKEFLAGS make -s -C "$ROOT" -o tool -o manual -o module-objects BUILD="$BUILD" \
		KDIR="$KDIR" DESTDIR="$PWD/the root" "$@"
}

files() {
	(cd "the root" && find . ! -type d | sort)
}

test_install_and_uninstall() {
	local prefix="the root/opt/rz" program

	mkdir -p "$prefix/share/man/man8"
	touch "$prefix/share/man/man8/mdadm.8"
	(umask 077 && run_make install PREFIX=/opt/rz)

	assert_eq "$(files | grep -v '^./opt/rz/')" "./lib/modules/$RELEASE/extra/dm-raidz.ko"
	cmp "the root/lib/modules/$RELEASE/extra/dm-raidz.ko" "$BUILD/module/$RELEASE/dm-raidz.ko"
	assert_eq "$("$prefix/sbin/raidzctl" --version)" "$(raidzctl --version)"
	assert_eq "$(find "the root" -type f ! -perm -444)" "" "files that users cannot read"
	assert_eq "$(find "the root" -xtype l -o -lname '/*')" "" "links that lead away"
	assert_eq "$(grep -rlE "@[A-Z]+@|the root|$ROOT/" "$prefix/lib" "$prefix/share/man")" ""
	program=$(grep -rhoE '/[a-z/]*/raidzctl ' "$prefix/lib" | sort -u)
	assert_eq "$program" "/opt/rz/sbin/raidzctl " "what the rules and units run"
	[ -e "$prefix/lib/systemd/system/final.target.wants/raidz-shutdown.service" ]

	run_make uninstall PREFIX=/opt/rz
	assert_eq "$(files)" ./opt/rz/share/man/man8/mdadm.8
	assert_eq "$(find "the root" -name '*raidz*')" ""
}

test_the_source_for_dkms_is_whole() {
	local version source

	read -r _ version _ < <(raidzctl --version)
	source="the root/usr/src/dm-raidz-$version"
	run_make install-dkms
	grep -qxF "PACKAGE_VERSION=\"$version\"" "$source/dkms.conf"
	assert_eq "$(dpkg-parsechangelog -l "$ROOT/debian/changelog" -S Version)" "$version"
	cmp "$ROOT/Kbuild" "$source/Kbuild"
	diff -r -x '*.o' -x '.*' "$ROOT/kmod" "$source/kmod"
	diff -r "$ROOT/include" "$source/include"

	run_make uninstall-dkms
	assert_eq "$(files)" ""
}

letters() {
	tr -d ' \n'
}

test_the_man_pages_say_what_the_help_says() {
	local pages="the root/usr/local/share/man/man8" command words page count=0

	run_make install-tool
	assert_eq "$(groff -man -ww -z "$pages"/*.8 2>&1)" "" "groff's warnings"
	groff -man -Tascii -P-cbou "$pages/raidzctl.8" >overview
	while read -r command; do
		read -ra words <<<"$command"
		page=raidzctl-${command/ /-}
		grep -qF "$page(8)" overview
		assert_eq "$(groff -man -Tascii -P-cbou "$pages/$page.8" |
			sed '1,/^SYNOPSIS/d; /^SEE ALSO/,$d; /^[A-Z]/d' | letters)" \
			"$(raidzctl "${words[@]}" --help |
				sed -E 's/^Usage://; /^(Options|Examples):$|-h, --help/d' | letters)"
		count=$((count + 1))
	done < <(raidzctl --help | sed -n 's/^  \([a-z]\+\( [a-z]\+\)\?\)  .*/\1/p')
	assert_eq "$(find "$pages" -name 'raidzctl-*' | wc -l)" $count
}

# completes LINE WORDS: what a tab at the end of 'raidzctl LINE' offers
completes() {
	local COMP_LINE="raidzctl $1" COMP_POINT COMPREPLY

	# shellcheck disable=SC2034 # the completion reads it
	COMP_POINT=${#COMP_LINE}
	_raidzctl "$BUILD/raidzctl" "${COMP_LINE##*[ =:]}"
	assert_eq "${COMPREPLY[*]}" "$2" "the completion of '$1'"
}

test_completion() {
	run_make install-tool
	# shellcheck source=scripts/completion/raidzctl.sh
	. "the root/usr/local/share/bash-completion/completions/raidzctl"
	touch disk1

	completes "re" "rename resize replace repair resume rewrite remove"
	completes "assemble tank --rew" "--rewind"
	completes "clear tank --l" "--lost"
	completes "vol" "volume"
	completes "help scr" "scrub"
	completes "volume " "create list destroy rename set get"
	completes "--v" "--version"
	completes "scrub tank --" "--wait --pause --stop --all --dry-run --help --color"
	completes "volume create tank/a --t" "--thin"
	completes "volume create tank/a --size " ""
	completes "status --color=a" "auto always"
	completes "create tank ra" "raidz1 raidz2 raidz3"
	completes "create --size 1G tank mirror di" "disk1"
	completes "create tank draid2:4d a b di" "disk1 disk"
	completes "replace tank 3 sp" "spare"
	completes "resize tank " "max"
	completes "set tank failmode=wait auto" "auto-spare= auto-grow= autotrim="
	completes "get tank fail" "failmode"
	completes "simulate . --layout m" "mirror"
	completes "extract a -o di" "disk1"
	completes "wait tank " ""
	completes "xyzzy " ""
}

run_cases
