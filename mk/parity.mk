# SPDX-License-Identifier: GPL-2.0
# The parity and checksum tests again, for the back ends and the CPU probes
# that this machine would not otherwise run; and the benchmark's peer.

$(BUILD)/opt/tests/bench/parity: RZ_LDLIBS += -lisal

PARITY_TESTS := parity parity_vectors checksum
ARM64_CC ?= aarch64-linux-gnu-gcc

# Optimised as in the module, since the loops lean on the optimiser.
$(foreach t,$(PARITY_TESTS), \
	$(call program,opt,$(BUILD)/opt/tests/unit/$(t),tests/unit/$(t).c $(SCHED_THREADS),-lcmocka) \
	$(call test,unit/$(t)-optimised,$(BUILD)/opt/tests/unit/$(t),$(BUILD)/opt/tests/unit/$(t)))

# A back end that is offered on a CPU too old for it dies here.
ifeq ($(MACHINE),x86_64)
$(foreach t,parity checksum,$(foreach cpu,qemu64 Nehalem, \
	$(call test,unit/$(t)-$(cpu),$(BUILD)/opt/tests/unit/$(t), \
		qemu-x86_64 -cpu $(cpu) $(BUILD)/opt/tests/unit/$(t))))
endif

# The cross compiler has only libc, so this takes just what parity needs.
ARM64_OBJECTS := $(call objects,arm64,$(wildcard kmod/parity/*.c kmod/parity/arm64/*.c) \
	kmod/layout/stripe.c userspace/shim/memory.c userspace/shim/printk.c $(SCHED_THREADS))

$(BUILD)/arm64/%.o: %.c mk/rules.mk mk/parity.mk
	$(say) CC $@
	@mkdir -p $(@D)
	$(Q)$(ARM64_CC) -Itests/unit/parity_cross $(filter -D% -I%,$(RZ_CPPFLAGS)) $(RZ_CFLAGS) \
		-O2 -g -ffunction-sections -MMD -MP -c -o $@ $<

$(addprefix $(BUILD)/arm64/,$(PARITY_TESTS)): \
		$(BUILD)/arm64/%: $(BUILD)/arm64/tests/unit/%.o $(ARM64_OBJECTS)
	$(say) LD $@
	$(Q)$(ARM64_CC) -static -pthread -Wl,--gc-sections -o $@ $^

$(foreach t,$(PARITY_TESTS), \
	$(call test,unit/$(t)-arm64,$(BUILD)/arm64/$(t),qemu-aarch64 $(BUILD)/arm64/$(t)))

-include $(ARM64_OBJECTS:.o=.d) $(PARITY_TESTS:%=$(BUILD)/arm64/tests/unit/%.d)
