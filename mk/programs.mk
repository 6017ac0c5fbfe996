# SPDX-License-Identifier: GPL-2.0
# The tool, and the tests and benchmarks that are found by their place.

TOOL_SRCS := $(wildcard userspace/raidzctl/*.c) $(SCHED_THREADS)
$(call program,opt,$(BUILD)/raidzctl,$(TOOL_SRCS))
$(call program,san,$(BUILD)/san/raidzctl,$(TOOL_SRCS))

UNIT_TESTS := $(basename $(wildcard tests/unit/*.c))
$(foreach t,$(UNIT_TESTS), \
	$(call program,san,$(BUILD)/san/$(t),$(t).c $(SCHED_THREADS),-lcmocka) \
	$(call test,$(t:tests/%=%),$(BUILD)/san/$(t),$(BUILD)/san/$(t)))

$(foreach t,$(filter-out %/lib.sh,$(wildcard tests/cli/*.sh)), \
	$(call test,$(t:tests/%.sh=%),$(BUILD)/san/raidzctl, \
		RAIDZCTL=$(abspath $(BUILD)/san/raidzctl) bash $(t)))

$(call test,layers,$(BUILD)/opt/libengine.a,bash tests/layers.sh $(BUILD)/opt/kmod)

BENCHMARKS := $(basename $(wildcard tests/bench/*.c))
$(foreach b,$(BENCHMARKS),$(call program,opt,$(BUILD)/opt/$(b),$(b).c $(SCHED_THREADS)))

.PHONY: tool benchmarks
tool: $(BUILD)/raidzctl
benchmarks: $(addprefix $(BUILD)/opt/,$(BENCHMARKS))
