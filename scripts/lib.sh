# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the scripts in this folder share.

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

# Prints the folder that holds the kernel's source, unpacking it the first time.
kernel_source() (
	local tarball dir

	tarball=$(find /usr/src -maxdepth 1 -name 'linux-source-*.tar.xz' | sort -V | tail -n 1)
	[ -n "$tarball" ] || die "no kernel source in /usr/src: run scripts/install-packages soak"
	dir=$CACHE/$(basename "$tarball" .tar.xz)
	lock_cache source
	if [ ! -d "$dir" ]; then
		echo "Unpacking $tarball" >&2
		rm -rf "$dir.new" && mkdir "$dir.new" &&
			tar -xf "$tarball" -C "$dir.new" --strip-components=1 &&
			mv "$dir.new" "$dir" || exit
	fi
	echo "$dir"
)
