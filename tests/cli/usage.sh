# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Help, and the mistakes that are caught before any device is looked at.
. tests/cli/lib.sh

RECIPES=$PWD/tests/vm/lib/commands.sh

commands() {
	raidzctl --help | sed -n 's/^  \([a-z]*\( [a-z]*\)\?\)  .*/\1/p' | sed 's/ *$//'
}

test_every_command_has_help_with_examples() {
	local command words count=0

	while read -r command; do
		read -ra words <<<"$command"
		expect 0 "^Usage: raidzctl $command.*Options:.*Examples:.*raidzctl $command" \
			"${words[@]}" --help
		assert_eq "$(sed '/^Examples:/q' out | awk 'length > 80 && !/^Usage/')" "" "long lines"
		count=$((count + 1))
	done < <(commands)
	((count >= 34)) || fail "only $count commands were found"
	expect 0 "^Usage: raidzctl scrub" help scrub
	expect 0 "volume create.*volume destroy" volume --help
	expect 0 '^raidzctl [0-9]+\.[0-9]+\.[0-9]+' --version
}

# A command that is not named here changes something. Its recipe has it killed, and its dry run
# checked, in a guest.
test_every_command_that_changes_something_has_a_dry_run() {
	local command words harmless='get|status|list|iostat|history|events|locate|monitor|wait'

	harmless+='|examine|check|extract|plan|simulate|map|[a-z]+ (list|get)'
	while read -r command; do
		read -ra words <<<"$command"
		[[ ! $command =~ ^($harmless)$ ]] || continue
		expect 0 "-n, --dry-run" "${words[@]}" --help
		grep -q "^recipe ${command/ /_} " "$RECIPES" || fail "$RECIPES lacks '$command'"
	done < <(commands)
}

test_mistyped_words_get_a_suggestion() {
	expect 2 "did you mean 'status'" stauts
	expect 2 "did you mean 'assemble'" assem tank
	expect 2 "did you mean 'assemble'" import tank
	expect 2 "did you mean 'volume create'" volume craete tank/a
	expect 2 "did you mean '--force'" create tank mirror a b --froce
	expect 2 "did you mean 'failmode'" set tank failmod=wait
	expect 2 "unknown command 'xyzzy'.Try" xyzzy
}

test_wrong_usage_exits_with_2() {
	expect 2 "^Usage"
	[ ! -s out ]
	expect 2 "volume list" volume
	expect 2 "create needs POOL LAYOUT" create tank
	expect 2 "unexpected argument 'more'" wait tank more
	expect 2 "status has no option --wait" status --wait
	expect 2 "--size needs a value" volume create tank/a --size --thin
	expect 2 "--force takes no value" stop tank --force=no
	expect 2 "needs --size" volume create tank/a
	expect 2 "needs --output" extract image
	expect 2 "--pause and --stop do not go together" scrub tank --pause --stop
	expect 2 "either POOL or --all" assemble --force
	expect 2 "--json is for the list" assemble tank --json
	expect 2 "--all and --rewind do not go together" assemble --all --rewind --yes
	expect 2 "--incremental and --rewind do not go" assemble --incremental a --rewind
	expect 2 "either POOL or --all" stop tank --all
	expect 2 "--parity takes a number from 1 to 3" rewrite tank --parity 4
	expect 2 "failmode is wait|error, not 'panic'" set tank failmode=panic
	expect 2 "not KEY=VALUE" set tank failmode
	expect 2 "the size '12X'" resize tank 12X
	expect 2 "cannot be 0" volume create tank/a --size 0
	expect 2 "the offset '-1'" locate tank -1
	expect 2 "SECONDS is a number" iostat tank nan
}

test_options_may_stand_anywhere() {
	expect 2 "power of two from 16K to 1M, not '4K'" --record-size 4K create tank mirror a b
	expect 2 "not '96K'" create tank mirror a --record-size=96K b
	expect 1 "cannot open --force" examine -- --force
}

test_bad_names_and_layouts_are_refused() {
	local name

	for name in 'a b' a/b a:b .a 'a$' ä ''; do
		expect 2 "cannot be a pool's name" create "$name" mirror a b
	done
	expect 2 "at most 63" create "$(printf 'x%.0s' {1..64})" mirror a b
	expect 2 "is a layout" create raidz2 a b c d
	expect 2 "control is taken" create control mirror a b
	expect 2 "cannot be a volume's name" volume create tank/a/b --size 1M
	expect 2 "'a' is no layout" create tank a b c
	expect 2 "'raidz4' is no layout" create tank raidz4 a b c d e
	expect 2 "cannot make raidz3 of 3 devices" create tank raidz3 a b c
	expect 2 "cannot make mirror of 5 devices" add tank mirror a b c d e
	expect 2 "cannot make draid2:4d:2s of 7 devices" create tank draid2:4d:2s {a..g}
	expect 2 "vdevs and 1000 members" create tank raidz2 a{1..251} raidz2 b{1..250} \
		raidz2 c{1..250} raidz2 d{1..250}
	expect 2 "no device matches 'sd.b-g.'" create tank raidz2 'sd[b-g]'
	expect 2 "no device follows 'mirror'" create tank mirror a b mirror
}

test_create_takes_only_block_devices() {
	truncate -s 64M a b
	expect 1 "a is a file.*losetup" create tank mirror a b
	expect 1 "cannot open c: No such file" create tank mirror c d
	expect 1 "less redundancy.*--force" create tank mirror a b disk c
	assert_eq "$(stat -c %b a)" 0 "blocks written"
}

test_output_that_cannot_be_written_is_a_failure() {
	local code=0

	raidzctl --help >/dev/full 2>err || code=$?
	assert_eq $code 1
}

run_cases
