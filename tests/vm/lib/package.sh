# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For tests that install the Debian packages.

# package_file NAME
package_file() {
	compgen -G "$BUILD/test-packages/$1_*.deb" || fail "run 'make test-packages' first"
}

# The host may be a container, which keeps packages from starting services or having man pages.
prepare_for_packages() {
	rm -f /usr/local/sbin/raidzctl /usr/sbin/policy-rc.d /etc/dpkg/dpkg.cfg.d/* /etc/default/raidz
}
