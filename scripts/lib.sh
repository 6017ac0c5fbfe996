# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the scripts in this folder share.

# shellcheck disable=SC2034 # for those who source this
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Downloads and slow builds that outlive `make clean` and serve every checkout.
CACHE=${RAIDZ_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/dm-raidz}

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Waits until no other process works on the named part of the cache, and keeps
# it until this one exits.
lock_cache() {
	mkdir -p "$CACHE"
	exec 9>"$CACHE/$1.lock"
	flock 9
}

# kernel_source NAME [PATTERN...]
# Prints the folder in the cache that holds the kernel's source, or just those
# of its files that match, and unpacks it the first time.
kernel_source() (
	local tarball dir

	tarball=$(find /usr/src -maxdepth 1 -name 'linux-source-*.tar.xz' | sort -V | tail -n 1)
	[ -n "$tarball" ] || die "no kernel source in /usr/src: run scripts/install-packages lint"
	dir=$CACHE/$1-$(basename "${tarball##*-}" .tar.xz)
	lock_cache "$1"
	shift
	if [ ! -d "$dir" ]; then
		echo "Unpacking $tarball" >&2
		rm -rf "$dir.new" && mkdir "$dir.new" &&
			tar -I 'xz -T0' -xf "$tarball" -C "$dir.new" --strip-components=1 \
				--wildcards "$@" &&
			mv "$dir.new" "$dir" || exit
	fi
	echo "$dir"
)
