# SPDX-License-Identifier: GPL-2.0
# `make help` lists the targets. The rules are in mk/, one file to a subject;
# the module's own are in Kbuild.

BUILD ?= build

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:

.PHONY: all clean help
all: tool module

# rules.mk defines the functions that the other fragments call.
include mk/rules.mk
include $(filter-out mk/rules.mk,$(sort $(wildcard mk/*.mk)))

clean:
	rm -rf $(BUILD) dm-raidz.ko

help:
	@echo 'make             build $(BUILD)/raidzctl and dm-raidz.ko (KDIR=DIR picks the kernel)'
	@echo 'make deb         build Debian packages of the tool, and of the module through DKMS'
	@echo 'make install     install both under PREFIX and DESTDIR; see docs/install.md'
	@echo 'make uninstall   remove them again'
	@echo 'make demo        show a pool surviving two ruined disks, in a QEMU guest'
	@echo 'make shell       open a shell in such a guest'
	@echo 'make test        run the tests (ONLY=REGEX picks some; `make list-tests` names them)'
	@echo 'make soak        run the long tests, and guests on every kernel and on arm64'
	@echo '                 (PART=NAME picks a part of under an hour; `make list-parts` names them)'
	@echo 'make lint        run the linters'
	@echo 'make format      reformat userspace/ and tests/'
	@echo 'make bench       run the benchmarks, and refresh docs/performance.md'
	@echo 'make benchmarks  build the programs of tests/bench/'
	@echo 'make clean       remove what was built'
	@echo
	@echo 'BUILD=DIR builds elsewhere; V=1 shows the commands.'
