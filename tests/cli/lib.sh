# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For tests that need no root and no module.  A test sources this,
# defines test_* functions, and ends with run_cases.

raidzctl() {
	"${RAIDZCTL:?must be the path of raidzctl}" "$@"
}

fail() {
	echo "FAILED: $*" >&2
	exit 1
}

assert_eq() {
	[ "$1" = "$2" ] || fail "${3:+$3: }got '$1', expected '$2'"
}

# expect CODE REGEX ARGUMENT...: runs raidzctl, and keeps its streams in 'out' and 'err'.
# REGEX is matched against the first if CODE is 0, and else against both.
expect() {
	local code=0 text

	raidzctl "${@:3}" >out 2>err || code=$?
	text=$(<out)
	[ "$1" = 0 ] || text+=$(<err)
	[[ $code = "$1" && $text =~ $2 && $(<err) != *Sanitizer* ]] ||
		fail "'raidzctl ${*:3}' gave $code, not $1 and '$2':"$'\n'"$(cat out err)"
}

# Each runs under set -e, in an empty folder.
run_cases() {
	local name folder code result=0

	for name in $(compgen -A function test_); do
		folder=$(mktemp -d)
		(
			set -euo pipefail
			cd "$folder"
			"$name"
		) </dev/null
		code=$?
		rm -rf "$folder"
		if [ $code = 0 ]; then
			echo "ok ${name#test_}"
		else
			echo "not ok ${name#test_}"
			result=1
		fi
	done
	return $result
}
