# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion for raidzctl. It reads the commands, their options and their
# operands from the tool's help, and so always fits the tool that is installed.

# _raidzctl_offer WORD...
_raidzctl_offer() {
	local word

	for word; do
		[[ $word != "$cur"* ]] || COMPREPLY+=("$word")
	done
}

_raidzctl_offer_files() {
	local files

	compopt -o filenames 2>/dev/null || :
	mapfile -t files < <(compgen -f -- "$cur")
	COMPREPLY+=("${files[@]}")
}

# From the names of their devices, which needs no root.
_raidzctl_offer_pools() {
	local path pool volume

	for path in /dev/mapper/*:pool; do
		[ -e "$path" ] || continue
		path=${path%:pool} pool=${path##*/}
		_raidzctl_offer "$pool"
		[ "$1" = 'POOL[/NAME]' ] || continue
		for volume in "$path"-*; do
			[[ ! -e $volume || $volume = *:pool || -e $volume:pool ]] ||
				_raidzctl_offer "$pool/${volume#"$path"-}"
		done
	done
}

# _raidzctl_offer_kind PLACEHOLDER
_raidzctl_offer_kind() {
	local keys group=

	[[ $command != volume* ]] || group=volume
	[[ $1 != *'|'[a-z]* ]] || _raidzctl_offer "${1##*|}"
	case $1 in
	POOL*) _raidzctl_offer_pools "$1" ;;
	LAYOUT) _raidzctl_offer raidz{1,2,3} draid{1,2,3} mirror disk ;;
	WHEN) _raidzctl_offer auto always never ;;
	DEV* | MEMBER | FILE* | PROGRAM) _raidzctl_offer_files ;;
	KEY*)
		mapfile -t keys < <("$tool" ${group:+"$group"} set --help | sed -n 's/^\([a-z-]*=\).*/\1/p')
		if [ "$1" = KEY ]; then
			_raidzctl_offer "${keys[@]%=}"
		else
			compopt -o nospace 2>/dev/null || :
			_raidzctl_offer "${keys[@]}"
		fi
		;;
	esac
}

# _raidzctl_offer_operand INDEX: by the first form in the usage line
_raidzctl_offer_operand() {
	local usage=${help%%$'\n'*} kinds kind

	usage=${usage#"Usage: raidzctl $command"}
	usage=${usage% \[OPTIONS\]} usage=${usage%% | *} usage=${usage%% --*}
	read -ra kinds <<<"${usage% \[LAYOUT DEV...\]}"
	kind=${kinds[$1]:-}
	[[ $usage != *...* || $1 -lt $((${#kinds[@]} - 1)) ]] || kind=${kinds[-1]}
	[[ $kind = *'[/'* ]] || kind=${kind//[].[]/}
	_raidzctl_offer_kind "$kind"
	[[ $usage != *'[LAYOUT DEV...]' || $1 -lt 3 ]] || _raidzctl_offer_kind LAYOUT
}

# Prints the placeholder of the option's value, if it takes one.
_raidzctl_value_of() {
	[ "$1" != --color ] || echo WHEN
	[[ $1 =~ ^-[a-z-]+$ && $help =~ \ $1(,\ --[a-z-]+)?\ ([A-Z]+)\  ]] || return 0
	echo "${BASH_REMATCH[2]}"
}

_raidzctl() {
	local tool=$1 cur=$2 command='' help='' value='' operands=0 word words commands options

	COMPREPLY=()
	mapfile -t commands < <("$tool" --help | sed -n 's/^  \([a-z]\+\( [a-z]\+\)\?\)  .*/\1/p')
	# COMP_WORDS is also split at the = and : of settings and layouts.
	read -ra words <<<"${COMP_LINE:0:COMP_POINT-${#cur}}"
	for word in "${words[@]:1}"; do
		if [ -n "$value" ]; then
			value=
		elif [[ $word = -* ]]; then
			[[ $word = *=?* ]] || value=$(_raidzctl_value_of "${word%=}")
		elif [ -n "$help" ]; then
			operands=$((operands + 1))
		elif [ "$word" != help ]; then
			command+=${command:+ }$word
			! printf '%s\n' "${commands[@]}" | grep -qxF -e "$command" ||
				help=$("$tool" help "${command% *}" "$word" 2>/dev/null)
		fi
	done

	if [ -n "$value" ]; then
		_raidzctl_offer_kind "$value"
	elif [[ $cur = -* ]]; then
		mapfile -t options < <(sed -n 's/^  \(-., \|    \)\(--[a-z-]*\) .*/\2/p' <<<"$help")
		[ -n "$help" ] || options=(--help --version)
		_raidzctl_offer "${options[@]}" --color
	elif [ -z "$help" ]; then
		mapfile -t commands < <(printf '%s\n' "${commands[@]}" |
			sed -n "s/^${command//[^a-z]/_}${command:+ }\([a-z]*\).*/\1/p" | uniq)
		_raidzctl_offer "${commands[@]}"
	elif [[ ${COMP_LINE:0:COMP_POINT-${#cur}} = *' ' ]]; then
		_raidzctl_offer_operand $operands
	fi
}

complete -F _raidzctl raidzctl
