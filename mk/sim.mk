# SPDX-License-Identifier: GPL-2.0
# The simulator and the fuzzers; docs/simulator.md describes them.

SIM_SRCS := $(filter-out tests/sim/main.c,$(wildcard tests/sim/*.c))
SIM_CASES := $(wildcard tests/sim/cases/*.c)
# See tests/sim/permutations.c.
SIM_LIBS := -Xlinker --wrap=rz_draid_generate
SIM := $(BUILD)/san/sim

$(call program,san,$(SIM),tests/sim/main.c $(SIM_SRCS) $(SIM_CASES),$(SIM_LIBS))
# Several times faster, for trying many seeds.
$(call program,opt,$(BUILD)/opt/sim,tests/sim/main.c $(SIM_SRCS) $(SIM_CASES),$(SIM_LIBS))

SIM_SUBJECTS := $(basename $(notdir $(SIM_CASES)))
# Every case runs under the sanitizers, but they triple the cost of its further seeds.
$(foreach subject,$(SIM_SUBJECTS), \
	$(call test,sim/$(subject),$(SIM) $(BUILD)/opt/sim, \
		$(SIM) --share first $(subject)/ && $(BUILD)/opt/sim --share rest $(subject)/))

.PHONY: sim
sim: $(SIM)

$(foreach subject,$(SIM_SUBJECTS), \
	$(call soak,sim-sanitized,sim/sanitized-$(subject),$(SIM), \
		$(SIM) --times 10 --seed 1000 --keep-going $(subject)/) \
	$(call soak,sim-seeds,sim/many-seeds-$(subject),$(BUILD)/opt/sim, \
		$(BUILD)/opt/sim --times 50 --seed 100000 --keep-going $(subject)/))

# A million power cuts: four jobs of two cases each.
$(foreach n,1 2 3 4, \
	$(call soak,power-cuts,sim/power-cuts-$(n),$(BUILD)/opt/sim, \
		$(BUILD)/opt/sim --cuts 125000 --seed $(n)000000 --keep-going \
			crash/at_every_write_and_flush))

POOL_FUZZERS := label log node root
$(foreach f,$(POOL_FUZZERS), \
	$(call program,fuzz,$(BUILD)/fuzz/$(f),tests/fuzz/$(f).c tests/fuzz/pool.c $(SIM_SRCS), \
		$(SIM_LIBS)))
$(call program,fuzz,$(BUILD)/fuzz/lines, \
	tests/fuzz/lines.c $(addprefix kmod/target/,message-line.c table-line.c words.c))

# $(call fuzz,NAME,OPTIONS); an input that fails is kept beside the fuzzer.
fuzz = $(BUILD)/fuzz/$(1) -artifact_prefix=$(BUILD)/fuzz/$(1)- -timeout=60 -len_control=0 $(2) \
	$(if $(filter lines,$(1)),-max_len=256 -dict=tests/fuzz/lines.dict,-max_len=48)

$(foreach f,$(POOL_FUZZERS), \
	$(call test,fuzz/$(f),$(BUILD)/fuzz/$(f),$(call fuzz,$(f),-seed=1 -runs=500)))
$(call test,fuzz/lines,$(BUILD)/fuzz/lines,$(call fuzz,lines,-seed=1 -runs=100000))
$(foreach f,$(POOL_FUZZERS) lines, \
	$(call soak,fuzz,fuzz/$(f),$(BUILD)/fuzz/$(f),$(call fuzz,$(f),-max_total_time=600)))

.PHONY: fuzzers
fuzzers: $(addprefix $(BUILD)/fuzz/,$(POOL_FUZZERS) lines)
