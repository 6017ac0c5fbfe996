# SPDX-License-Identifier: GPL-2.0
# `make bench`. scripts/bench runs single steps of it.

$(BUILD)/opt/tests/bench/engine: $(call objects,opt,$(wildcard tests/bench/native/*.c))
# See tests/bench/native/pages.c.
$(BUILD)/opt/tests/bench/engine: private LDFLAGS += -Wl,--wrap=kmalloc,--wrap=kfree

.PHONY: bench
bench:
	@scripts/install-packages bench
	@scripts/bench --build $(BUILD)
