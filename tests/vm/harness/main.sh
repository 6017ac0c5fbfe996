# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# shellcheck disable=SC2153 # the host sets ROOT and others in the config file
# The guest's side of a run: prepares the system, runs the cases that the
# host asked for, and reports on each. supervisor.py is the other side.

# shellcheck source=/dev/null
. /run/host/config
export PATH=/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin:$BUILD/opt/tests/vm/programs
export HOME=/root LC_ALL=C WORK=/run/work KEEP=/run/host/keep
read -r RELEASE </proc/sys/kernel/osrelease
export MODULE=$BUILD/module/$RELEASE/dm-raidz.ko

# shellcheck source=tests/vm/harness/lib.sh
. "$ROOT/tests/vm/harness/lib.sh"

# Changing a file's owner makes the overlay copy it. image.py says why that is wanted.
copy_busy_files() {
	local files

	mapfile -t files <<<"$BUSY_FILES"
	[ -z "$BUSY_FILES" ] || busybox chown -h 0 "${files[@]}" 2>/dev/null
}

prepare_system() {
	copy_busy_files
	mkdir -p "/lib/modules/$RELEASE" /run/modprobe.d /usr/local/sbin
	mkfifo /run/silence
	mount --bind "$KERNEL_MODULES" "/lib/modules/$RELEASE"
	ln -sf "$BUILD/raidzctl" /usr/local/sbin/
	# Lets modprobe, and so the kernel, load the module without a slow depmod.
	if [ -e "$MODULE" ]; then
		IFS=, read -ra NEEDED_MODULES <<<"$(modinfo -F depends "$MODULE")"
		echo "install dm-raidz /sbin/modprobe -a dm-mod ${NEEDED_MODULES[*]} &&" \
			"/sbin/insmod '$MODULE' \$CMDLINE_OPTS" >/run/modprobe.d/dm-raidz.conf
	fi
	echo 7 >/proc/sys/kernel/printk
}

prepare_bare_system() {
	export DM_DISABLE_UDEV=1
	ln -s /proc/self/fd /dev/fd
	ln -s fd/0 /dev/stdin
	ln -s fd/1 /dev/stdout
	ln -s fd/2 /dev/stderr
	mount -t debugfs debugfs /sys/kernel/debug
	modprobe -a dm-mod "${NEEDED_MODULES[@]}"
}

# Runs the test's before_systemd, and then has systemd run this script again.
start_systemd() {
	local unit

	# Leave the host's mounts and services behind.
	: >/etc/fstab
	rm -f /.dockerenv /etc/crypttab
	mount -t tmpfs units /etc/systemd/system
	# The first would empty /tmp, where the checkout may be; the others are slow.
	for unit in systemd-tmpfiles-setup ldconfig systemd-journal-flush systemd-hwdb-update \
		systemd-journal-catalog-update; do
		ln -s /dev/null "/etc/systemd/system/$unit.service"
	done
	(
		load_test
		! declare -F before_systemd >/dev/null || before_systemd
	) >>/run/host/output 2>&1 &
	wait $! || ask_host fail "before_systemd failed"
	mkdir -p /run/systemd/system
	cat >/run/systemd/system/guest-test.service <<-END
		[Unit]
		After=basic.target
		[Service]
		ExecStart=/bin/bash "${BASH_SOURCE[0]}"
		TimeoutStopSec=5
	END
	exec /lib/systemd/systemd --unit=guest-test.service --show-status=error \
		--log-target=kmsg --log-level=warning
}

load_test() {
	local file

	set -eEuo pipefail
	shopt -s inherit_errexit
	trap 'explain_error $? "$BASH_COMMAND"' ERR
	RANDOM=$((SEED + BOOT))
	for file in "$ROOT"/tests/vm/lib/*.sh; do
		# shellcheck source=/dev/null
		[ ! -e "$file" ] || . "$file"
	done
	# shellcheck source=/dev/null
	[ "$MODE" != test ] || . "$SOURCE"
}

open_shell() {
	local rows columns

	read -r TERM rows columns <<<"$TERMINAL"
	stty -F /dev/ttyS1 rows "$rows" columns "$columns"
	TERM=$TERM setsid -wc bash --rcfile "$ROOT/tests/vm/harness/shellrc" -i \
		<>/dev/ttyS1 >&0 2>&0 || :
}

run_case() {
	set +m
	cd "$WORK" || exit
	load_test
	find_disks
	if [ "$INIT" = bash ] && [ -e "$MODULE" ]; then
		busybox insmod "$MODULE"
		[ "$ROUTINES" = fastest ] || use_widest parity
	fi
	case $MODE in
	test)
		! declare -F before_each >/dev/null || before_each
		"test_$1"
		;;
	script)
		# A program of its own chooses its own shell options, and has no use for the helpers.
		if [ "$(head -c 2 "$SOURCE")" = '#!' ]; then
			bash "$SOURCE"
		else
			# shellcheck source=/dev/null
			. "$SOURCE"
		fi
		;;
	shell)
		open_shell
		;;
	esac
}

# Takes down what a case left, which also tests that the module lets go of it.
clean_up() {
	local device point disk

	swapoff -a
	while read -r device point _; do
		[[ $device != /dev/* ]] || umount "$point" || return
	done < <(tac /proc/mounts)
	dmsetup remove_all
	if compgen -G '/sys/block/loop*/loop' >/dev/null; then
		losetup -D
		dmsetup remove_all
	fi
	[ ! -d /sys/module/dm_raidz ] || rmmod dm-raidz || return
	rm -rf "$WORK"
	[ "$WIPE_DISKS" = True ] || return 0
	find_disks
	[ ${#DISKS[@]} = 0 ] || blockdev --setrw "${DISKS[@]}" || return
	for disk in "${DISKS[@]}"; do
		busybox blkdiscard "$disk" || return
	done
	rm -rf "${KEEP:?}"/*
}

# order_disks COUNT: waits for so many disks, and gives them the names that a boot would.
order_disks() {
	local driver=/sys/bus/virtio/drivers/virtio_blk devices=() device i

	for ((i = 0; i < $1; i++)); do
		wait_until 60 disk_present $i
		device=$(cd -P "/sys/block/${DISKS[i]##*/}/device" && echo "${PWD##*/}")
		devices+=("$device")
	done
	for device in "${devices[@]}"; do
		echo "$device" >$driver/unbind
	done
	for device in "${devices[@]}"; do
		echo "$device" >$driver/bind
	done
}

supervise_case() {
	local pid watchdog status nr_disks verdict=(pass)

	mkdir -p "$WORK"
	tell_host start
	# Job control gives each its own process group, to be killed as a whole.
	set -m
	{ ((TIMEOUT)) && sleep "$TIMEOUT" && echo w >/proc/sysrq-trigger; } &
	watchdog=$!
	disown
	run_case "$1" </dev/null >>/run/host/output 2>&1 &
	pid=$!
	set +m
	wait $pid
	status=$?
	kill -KILL -- -$pid 2>/dev/null
	while kill -0 -- -$pid 2>/dev/null && pgrep -g $pid -r D,R,S >/dev/null; do
		pause 0.1
	done

	if [ -e "$WORK/.skipped" ]; then
		verdict=(skip "$(<"$WORK/.skipped")")
	elif ((status)); then
		ask_host fail "exit status $status"
	fi
	if [ "$MODE" = test ] && ! clean_up >>/run/host/output 2>&1; then
		ask_host fail "what the case left could not be taken down"
	fi
	kill -- -$watchdog 2>/dev/null
	nr_disks=$(ask_host "${verdict[@]}")
	[ -z "$nr_disks" ] || order_disks "$nr_disks"
}

if [ $$ = 1 ]; then
	prepare_system
	[ "$INIT" != systemd ] || start_systemd
	prepare_bare_system
else
	udevadm settle
fi
for name in $CASES; do
	supervise_case "$name"
	BOOT=1
done
