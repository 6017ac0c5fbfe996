# SPDX-License-Identifier: GPL-2.0
# The module. Kbuild puts objects beside their sources, so each kernel gets a
# tree of links to the sources, under $(BUILD)/module/RELEASE/.

ifndef KDIR
KDIR := $(or $(wildcard /lib/modules/$(shell uname -r)/build), \
	$(shell ls -dv /lib/modules/*/build/ 2>/dev/null | tail -n 1))
endif

KERNEL_RELEASE := $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
	$(KDIR)/include/generated/utsrelease.h 2>/dev/null)
MODULE_DIR = $(abspath $(BUILD))/module/$(KERNEL_RELEASE)

.PHONY: module module-objects
module: module-objects
	$(Q)cmp -s $(MODULE_DIR)/dm-raidz.ko dm-raidz.ko || cp $(MODULE_DIR)/dm-raidz.ko .

# KBUILD_ARGS reaches Kbuild: W=1, C=2, or the name of one object.
module-objects:
	$(if $(KERNEL_RELEASE),,$(error No kernel headers$(if $(KDIR), in $(KDIR)). \
		Install them (linux-headers-amd64 on Debian) or name them with KDIR=DIR))
	@mkdir -p $(MODULE_DIR)
	@find $(MODULE_DIR) -xtype l -delete
	@cp -rsf $(addprefix $(CURDIR)/,Kbuild kmod include) $(MODULE_DIR)
	$(Q)$(MAKE) -C $(KDIR) M=$(MODULE_DIR) $(KBUILD_ARGS)
