# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Both packages, installed as a user would: DKMS compiles the module in the guest.
# vm-init: systemd
# vm-kernels: soak
# vm-disks: 3x48M
# vm-memory: 2G
# vm-timeout: 7200

before_systemd() {
	prepare_for_packages
	# The harness's own way of loading the module.
	rm -f /run/modprobe.d/dm-raidz.conf
	ln -sfn "$KERNEL_HEADERS" "/lib/modules/$RELEASE/build"
	# Nor may the host's initramfs or boot loader be worked on.
	rm -f /etc/kernel/postinst.d/* /var/lib/man-db/auto-update
}

test_the_packages_install_work_and_go() {
	assert_fails "module is not loaded" "$BUILD/raidzctl" create tank raidz1 "${DISKS[@]}"
	dpkg -i "$(package_file raidzctl)" "$(package_file dm-raidz-dkms)"
	assert_match "$(dkms status dm-raidz -k "$RELEASE")" ": installed"
	assert_match "$(modinfo -n dm-raidz)" /updates/dkms/
	assert_match "$(modprobe --resolve-alias dm-raidz-pool)" dm_raidz

	raidzctl create tank raidz1 "${DISKS[@]}"
	fill 4M
	raidzctl stop tank
	rmmod dm-raidz
	udevadm trigger --action=add "${DISKS[@]}"
	wait_until 60 test -b "$TANK"
	assert_data

	dpkg --purge raidzctl dm-raidz-dkms
	assert_data
	assert_eq "$(dkms status dm-raidz)" ""
	assert_eq "$(find /usr/src /usr/sbin /lib/udev/rules.d /{lib,etc}/systemd/system \
		-maxdepth 2 -name '*raidz*')" ""
	assert_fails "not found" modinfo dm-raidz
}
