# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The installed package under systemd and udev: from the first pool, through three reboots.
# vm-init: systemd
# vm-kernels: newest
# vm-disks: 5x48M

# Leaves out what has nothing to do with disks, and is slow in emulation.
shorten_boot() {
	local units=/etc/systemd/system generator unit

	mkdir -p /run/udev/rules.d /run/systemd/system-generators \
		$units/systemd-udev-trigger.service.d
	touch /run/udev/rules.d/80-drivers.rules
	for generator in /lib/systemd/system-generators/*; do
		[[ $generator = *fstab* ]] || : >"/run/systemd/system-generators/${generator##*/}"
	done
	printf '%s\n' '[Service]' ExecStart= 'ExecStart=udevadm trigger -c add -s block' \
		>$units/systemd-udev-trigger.service.d/disks.conf
	for unit in systemd-{binfmt,firstboot,machine-id-commit,modules-load,random-seed}.service \
		systemd-{repart,sysctl,sysusers,update-done,update-utmp}.service \
		dev-{hugepages,mqueue}.mount \
		sys-{fs-fuse-connections,kernel-{config,debug,tracing}}.mount; do
		: >"$units/$unit"
	done
}

# The guest forgets its files at a reboot, so they are carried over.
before_systemd() {
	shorten_boot
	prepare_for_packages
	[ "$BOOT" = 1 ] || tar -xPf "$KEEP/files.tar"
	# Too long for a pool that is whole to be started by the timeout.
	echo "DEGRADED_AFTER_SECONDS=$((BOOT == 4 ? 3 : 3600))" >/etc/default/raidz
	echo "MONITOR_OPTIONS=--exec $KEEP/on-event" >>/etc/default/raidz
}

install_package() {
	printf '%s\n' '#!/bin/sh' "echo \"\$*\" >>/run/events" >"$KEEP/on-event"
	chmod +x "$KEEP/on-event"
	# With a database of its own, since reading the host's takes long.
	mkdir -p database/{info,updates}
	dpkg --admindir="$WORK/database" --force-depends -i "$(package_file raidzctl)"
	assert_eq "$(systemctl is-active raidz-{monitor.service,scrub.timer})" $'active\nactive'
	[ -L /etc/systemd/system/multi-user.target.wants/raidz-monitor.service ]
	[ -L /etc/systemd/system/timers.target.wants/raidz-scrub.timer ]

	# Notes what the shutdown has left running.
	mkdir /etc/systemd/system/raidz-shutdown.service.d
	printf '%s\n' '[Service]' "ExecStartPost=/bin/sh -c 'dmsetup ls >$KEEP/left'" \
		>/etc/systemd/system/raidz-shutdown.service.d/note.conf
}

# tank has whole disks and a filesystem. other has swap, and a partition that ends with its disk.
create_pools() {
	[ ! -d /sys/module/dm_raidz ]
	echo , | sfdisk -q "${DISKS[4]}"
	udevadm settle
	raidzctl create tank raidz1 "${DISKS[@]:0:3}"
	raidzctl create other mirror "${DISKS[3]}" "${DISKS[4]}1" --no-volume
	raidzctl volume create other/swap --size 4M
	mkfs.ext4 -q -L data "$TANK"
	mkswap -q /dev/mapper/other-swap
	udevadm settle

	printf '%s\n' "LABEL=data /srv ext4 defaults 0 2" "/dev/mapper/other-swap none swap sw" \
		>/etc/fstab
	systemctl daemon-reload
	systemctl start srv.mount 'dev-mapper-other\x2dswap.swap'
	grep -E 'raidz[^/]*$' database/info/raidzctl.list | grep -v ^/usr/share/ |
		tar -cf "$KEEP/files.tar" -PT - /etc/fstab /etc/systemd/system/raidz*
}

property() {
	udevadm info --query=property --value --property="$2" "$1"
}

check_udev() {
	assert_eq "$(property "${DISKS[0]}" ID_FS_TYPE)" dm_raidz_member
	assert_eq "$(property "${DISKS[4]}1" ID_FS_LABEL)" other
	assert_eq "$(property "${DISKS[4]}" ID_FS_TYPE)" "" "the disk around a member"
	assert_eq "$(property "/dev/mapper/$TANK_POOL" DEVLINKS)" "/dev/mapper/$TANK_POOL"
	assert_match "$(property "$TANK" DEVLINKS)" /dev/disk/by-uuid/
	assert_match "$(property "$TANK" DEVLINKS)" /dev/disk/by-id/dm-name-tank
}

check_completion() {
	# shellcheck source=scripts/completion/raidzctl.sh
	. /usr/share/bash-completion/completions/raidzctl
	COMP_LINE='raidzctl resize ' COMP_POINT=16 _raidzctl raidzctl ''
	assert_eq "${COMPREPLY[*]}" "other other/swap tank"
}

# Leaves it to the shutdown to store the file.
write_and_reboot() {
	head -c 1M /dev/urandom | tee "$KEEP/data$BOOT" >"/srv/data$BOOT"
	rm -f "$KEEP/left"
	reboot_guest "$@"
}

assembly_is_over() {
	udevadm settle
	[[ $(systemctl list-jobs) != *raidz-assemble* ]]
}

# check_boot STATE
check_boot() {
	local i

	assert_eq "$(<"$KEEP/left")" "No devices found" "what the last shutdown left"
	[[ $(dmesg) != *"recovery complete"* ]]
	for ((i = 1; i < BOOT; i++)); do
		cmp "$KEEP/data$i" "/srv/data$i"
	done
	assert_eq "$(json list 'pools.*.state')" "online $1"
	assert_eq "$(grep -c ^/dev/dm- /proc/swaps)" 1
	wait_until 30 assembly_is_over
	assert_eq "$(systemctl list-units --failed --plain --no-legend 'raidz*')" ""
}

has_event() {
	grep -qsxF "$1" /run/events
}

check_a_disk_returns() {
	systemctl start raidz-monitor.service
	wait_until 30 has_event "state tank degraded"
	plug_disk 1
	wait_until 60 has_event "state tank online"
	systemctl start raidz-scrub.service
	wait_until 60 has_event "finished other scrub"
	raidzctl wait tank
	assert_status scrub.state "done"
	assert_no_member_blamed
}

# Nothing is written to it meanwhile, so the pool may not even notice.
check_a_disk_is_reseated() {
	unplug_disk 3
	plug_disk 3
	wait_until 30 assembly_is_over
	assert_eq "$(json status other members.0.path)" "${DISKS[3]}"
	assert_eq "$(json status other members.0.state)" online
}

check_a_stopped_pool_stays_so() {
	swapoff -a
	raidzctl stop other
	udevadm trigger "${DISKS[3]}"
	wait_until 30 assembly_is_over
	assert_eq "$(json list 'pools.*.name')" tank
}

test_pools_come_back_at_every_boot() {
	case $BOOT in
	1)
		install_package
		create_pools
		check_udev
		check_completion
		write_and_reboot
		;;
	2)
		check_boot online
		write_and_reboot 4 2 3 0 1
		;;
	3)
		assert_eq "${DISKS[0]}" /dev/vdd
		check_boot online
		write_and_reboot 0 2 3 4
		;;
	4)
		check_boot degraded
		assert_status 'members.*.state' "online missing online"
		check_a_disk_returns
		check_a_disk_is_reseated
		check_a_stopped_pool_stays_so
		;;
	esac
}
