# SPDX-License-Identifier: GPL-2.0
# The benchmarks that have more than one source.

$(BUILD)/opt/tests/bench/engine: $(call objects,opt,$(wildcard tests/bench/native/*.c))
