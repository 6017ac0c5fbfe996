# SPDX-License-Identifier: GPL-2.0
# `make deb`, and what the tests of installing need.

PACKAGE_SOURCES := $(wildcard COPYING README.md Kbuild Makefile) \
	debian docs include kmod mk scripts tests userspace

# dpkg-buildpackage writes into its tree and beside it, so it gets a copy.
# $(call copy_sources,FOLDER) and $(call build_packages,FOLDER)
copy_sources = rm -rf $(1) && mkdir -p $(1)/source && cp -a $(PACKAGE_SOURCES) $(1)/source
build_packages = cd $(1)/source && env -u MAKEFLAGS -u BUILD dpkg-buildpackage -b -us -uc -nc

.PHONY: deb test-packages
deb:
	@scripts/install-packages deb
	$(Q)$(call copy_sources,$(BUILD)/deb)
	$(Q)$(call build_packages,$(BUILD)/deb)
	@rm -rf $(BUILD)/deb/source
	@echo 'Install them with: sudo apt install $(abspath $(BUILD))/deb/*.deb'

# The same from the objects that are there already, which saves compiling them again.
test-packages: tool manual
	$(say) DEB $(BUILD)/$@
	$(Q)$(call copy_sources,$(BUILD)/$@)
	$(Q)ln -s $(abspath $(BUILD)) $(BUILD)/$@/source/build
	$(Q)($(call build_packages,$(BUILD)/$@)) >$(BUILD)/$@/log 2>&1 || ! cat $(BUILD)/$@/log
	@rm -rf $(BUILD)/$@/source

TEST_NEEDS_cli/install += tool manual guest-module-$(GUEST_NEWEST)
