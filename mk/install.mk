# SPDX-License-Identifier: GPL-2.0
# `make install` and `make uninstall`; docs/install.md describes them.

VERSION := $(shell sed -n 's/.*RZ_VERSION\s*"\(.*\)"/\1/p' include/raidz/version.h)

PREFIX ?= /usr/local
SBINDIR ?= $(PREFIX)/sbin
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/raidzctl
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
UDEVDIR ?= $(PREFIX)/lib/udev
UNITDIR ?= $(PREFIX)/lib/systemd/system
# modprobe and DKMS look nowhere else, whatever the prefix.
MODULESDIR ?= /lib/modules
override DKMSDIR := /usr/src/dm-raidz-$(VERSION)

UNITS := $(notdir $(basename $(wildcard scripts/systemd/*.in)))
DOCS := $(wildcard README.md docs/*.md docs/*.svg)
MODULE_SOURCES = Kbuild \
	$(shell find kmod include -name Makefile -o -name '*.[ch]' ! -name '*.mod.c')

FILL_IN = sed -e 's|@SBINDIR@|$(SBINDIR)|g' -e 's|@VERSION@|$(VERSION)|g'

# $(call install_template,TEMPLATE,FOLDER)
install_template = $(FILL_IN) $(1) | \
	install -Dm644 /dev/stdin "$(DESTDIR)$(2)/$(notdir $(basename $(1)))"

MANUAL := $(BUILD)/man/raidzctl.8
$(call program,opt,$(BUILD)/opt/make-manual,userspace/manual/main.c $(SCHED_THREADS) \
	$(filter-out %/main.c,$(wildcard userspace/raidzctl/*.c)))

$(MANUAL): userspace/manual/raidzctl.8.in $(BUILD)/opt/make-manual
	$(say) MAN $(@D)
	@rm -rf $(@D) && mkdir -p $(@D)
	$(Q)$(BUILD)/opt/make-manual $(@D) >$(@D)/commands
	$(Q)$(FILL_IN) -e '/@COMMANDS@/{r $(@D)/commands' -e 'd}' $< >$@

.PHONY: manual install install-tool install-module install-dkms uninstall uninstall-dkms
manual: $(MANUAL)
# So that `make && sudo make install` builds nothing as root.
all: manual

install: install-tool install-module

install-tool: tool manual
	$(say) INSTALL "$(DESTDIR)$(SBINDIR)/raidzctl"
	$(Q)install -Dm755 -t "$(DESTDIR)$(SBINDIR)" $(BUILD)/raidzctl
	$(Q)install -Dm644 -t "$(DESTDIR)$(MANDIR)/man8" $(dir $(MANUAL))*.8
	$(Q)for file in $(DOCS); do install -Dm644 $$file "$(DESTDIR)$(DOCDIR)/$$file" || exit; done
	$(Q)install -Dm644 scripts/completion/raidzctl.sh "$(DESTDIR)$(COMPLETIONDIR)/raidzctl"
	$(Q)$(call install_template,scripts/udev/65-raidz.rules.in,$(UDEVDIR)/rules.d)
	$(Q)$(foreach unit,$(UNITS), \
		$(call install_template,scripts/systemd/$(unit).in,$(UNITDIR)) &&) :
	$(Q)install -d "$(DESTDIR)$(UNITDIR)/final.target.wants"
	$(Q)ln -sf ../raidz-shutdown.service "$(DESTDIR)$(UNITDIR)/final.target.wants/"

install-module: module-objects
	$(say) INSTALL "$(DESTDIR)$(MODULESDIR)/$(KERNEL_RELEASE)/extra/dm-raidz.ko"
	$(Q)install -Dm644 -t "$(DESTDIR)$(MODULESDIR)/$(KERNEL_RELEASE)/extra" \
		$(MODULE_DIR)/dm-raidz.ko
	$(Q)$(if $(DESTDIR),:,depmod $(KERNEL_RELEASE))

install-dkms: uninstall-dkms
	$(say) INSTALL "$(DESTDIR)$(DKMSDIR)"
	$(Q)$(call install_template,scripts/dkms/dkms.conf.in,$(DKMSDIR))
	$(Q)tar -c --mode=u=rwX,go=rX $(MODULE_SOURCES) | \
		(umask 022 && tar -x --no-same-owner -C "$(DESTDIR)$(DKMSDIR)")

uninstall-dkms:
	$(Q)rm -rf "$(DESTDIR)$(DKMSDIR)"

# This takes the module from every kernel.
uninstall:
	$(Q)rm -f "$(DESTDIR)$(SBINDIR)/raidzctl" "$(DESTDIR)$(COMPLETIONDIR)/raidzctl" \
		"$(DESTDIR)$(MANDIR)"/man8/raidzctl.8 "$(DESTDIR)$(MANDIR)"/man8/raidzctl-*.8 \
		"$(DESTDIR)$(UDEVDIR)/rules.d/65-raidz.rules" \
		$(foreach file,$(DOCS),"$(DESTDIR)$(DOCDIR)/$(file)") \
		$(foreach unit,$(UNITS) final.target.wants/raidz-shutdown.service, \
			"$(DESTDIR)$(UNITDIR)/$(unit)")
	$(Q)for folder in "$(DOCDIR)/docs" "$(DOCDIR)"; do \
		[ ! -d "$(DESTDIR)$$folder" ] || \
			rmdir --ignore-fail-on-non-empty "$(DESTDIR)$$folder" || exit; \
	done
	$(Q)for file in "$(DESTDIR)$(MODULESDIR)"/*/extra/dm-raidz.ko; do \
		[ -e "$$file" ] || continue; \
		rm "$$file" || exit; \
		$(if $(DESTDIR),:,depmod "$$(basename "$${file%/extra/*}")") || exit; \
	done
