# SPDX-License-Identifier: GPL-2.0
# `make bench`. scripts/bench runs single steps of it.

$(BUILD)/opt/tests/bench/engine: $(call objects,opt,$(wildcard tests/bench/native/*.c))

.PHONY: bench
bench:
	@scripts/install-packages bench
	@scripts/bench --build $(BUILD)
