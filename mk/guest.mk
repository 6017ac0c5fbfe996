# SPDX-License-Identifier: GPL-2.0
# What runs in QEMU guests: their tests, the demo and the shell.

GUEST_RUN = tests/vm/run --no-build --build $(BUILD)

GUEST_PROGRAMS := $(basename $(wildcard tests/vm/programs/*.c))
$(foreach p,$(GUEST_PROGRAMS),$(call program,opt,$(BUILD)/opt/$(p),$(p).c))

.PHONY: guest-programs
guest-programs: tool $(addprefix $(BUILD)/opt/,$(GUEST_PROGRAMS))

# The kernels of this machine's own distribution, oldest first.
GUEST_KERNELS := $(foreach pair,$(shell tests/vm/run --list-kernels 2>/dev/null), \
	$(firstword $(subst =, ,$(pair))))
GUEST_OLDEST := $(firstword $(GUEST_KERNELS))
GUEST_NEWEST := $(lastword $(GUEST_KERNELS))
ARM64_KERNELS := arm64 arm64-16k

# $(call guest_make,KERNEL) is a make with that kernel's headers and compiler.
guest_make = tests/vm/run --kernel $(1) --build $(BUILD) --make

GUEST_MODULES := $(addprefix guest-module-,$(GUEST_KERNELS) latest $(ARM64_KERNELS) debug kcsan)
DEBIAN_LOOKUPS := $(addprefix look-up-,latest $(ARM64_KERNELS))
.PHONY: $(GUEST_MODULES) $(DEBIAN_LOOKUPS) guest-programs-arm64 debug-kernel kcsan-kernel
$(GUEST_MODULES): guest-module-%:
	+$(Q)$(call guest_make,$*) module-objects

$(DEBIAN_LOOKUPS:look-up-%=guest-module-%): guest-module-%: look-up-%
$(DEBIAN_LOOKUPS): look-up-%:
	$(Q)tests/vm/run --kernel $* --fetch-kernels

guest-programs-arm64: look-up-arm64
	+$(Q)$(call guest_make,arm64) guest-programs

guest-module-debug: debug-kernel
guest-module-kcsan: kcsan-kernel
debug-kernel kcsan-kernel:
	@scripts/build-debug-kernel $(@:-kernel=)

# Each of these takes a TEST, as in tests/vm/TEST.sh, and a KERNEL.
guest_needs = guest-programs$(if $(filter $(2),$(ARM64_KERNELS)),-arm64) guest-module-$(2) \
	$(GUEST_NEEDS_$(1))
guest_command = $(GUEST_RUN) --kernel $(2) $(if $(filter debug kcsan,$(2)),--cpus 2) tests/vm/$(1).sh
guest_test = $(call test,vm/$(1)@$(2),$(guest_needs),$(guest_command))
# This one takes the soak's PART as well.
guest_soak = $(call soak,$(3),vm/$(1)@$(2),$(guest_needs),$(guest_command))

GUEST_NEEDS_boot := test-packages
GUEST_NEEDS_dkms := test-packages
GUEST_NEEDS_travel := guest-programs-arm64 $(addprefix guest-module-,$(ARM64_KERNELS))

# A test's "# vm-kernels:" line says where `make test` runs it, or that it is for the soak alone.
GUEST_TESTS := $(basename $(notdir $(sort $(wildcard tests/vm/*.sh))))
guest_tests_saying = $(basename $(notdir $(shell grep -lx '. vm-kernels: $(1)' tests/vm/*.sh)))
SOAK_ONLY_TESTS := $(call guest_tests_saying,soak)
OLDEST_TESTS := $(call guest_tests_saying,oldest)
EVERYDAY_TESTS := $(filter-out $(SOAK_ONLY_TESTS),$(GUEST_TESTS))
everyday_kernel = $(if $(filter $(1),$(OLDEST_TESTS)),$(GUEST_OLDEST),$(GUEST_NEWEST))

# scripts/run-tests keeps that many of the host's CPUs for the guest.
$(foreach setting,$(shell grep -x '. vm-cpus: [0-9]*' tests/vm/*.sh | \
		sed 's|^tests/\(.*\)\.sh:.* |GUEST_CPUS_\1:=|'),$(eval $(setting)))

# The other tests need other programs, disks that can be unplugged or 4K pages, or add little.
ARM64_TESTS := draid expand images power-cut suspend vector volume-data volume-full

# $(call every_third,LIST) is its first word, its fourth, and so on.
every_third = $(if $(1),$(firstword $(1)) $(call every_third,$(wordlist 4,$(words $(1)),$(1))))

ifneq ($(GUEST_NEWEST),)
$(foreach t,$(EVERYDAY_TESTS), \
	$(call guest_test,$(t),$(call everyday_kernel,$(t))) \
	$(foreach kernel,$(filter-out $(call everyday_kernel,$(t)),$(GUEST_KERNELS)), \
		$(call guest_soak,$(t),$(kernel),kernels)) \
	$(call guest_soak,$(t),latest,latest))
$(foreach t,$(SOAK_ONLY_TESTS),$(call guest_soak,$(t),$(GUEST_NEWEST),$(t)))
$(foreach kernel,$(ARM64_KERNELS), \
	$(foreach t,$(ARM64_TESTS),$(call guest_soak,$(t),$(kernel),arm64)))
$(foreach n,1 2 3, \
	$(foreach t,$(call every_third,$(wordlist $(n),$(words $(EVERYDAY_TESTS)),$(EVERYDAY_TESTS))), \
		$(call guest_soak,$(t),debug,debug-$(n))))
$(foreach t,volume-data vector expand,$(call guest_soak,$(t),kcsan,races))
endif

# Without a kernel this fails and says why, where the others would go missing.
$(call test,vm/demo,guest-programs $(addprefix guest-module-,$(GUEST_NEWEST)), \
	$(GUEST_RUN) --script scripts/demo.sh)

$(foreach t,$(wildcard tests/harness/*.sh),$(call test,$(t:tests/%.sh=%),,bash $(t)))

$(call soak,debian-13,debian-13,,scripts/on-debian-13 sh -c "make demo && make test")

.PHONY: demo shell
demo: GUEST_ARGS := --script scripts/demo.sh
shell: GUEST_ARGS := --disks 8x2G --memory 2G --cpus 2 --shell
demo shell:
	@scripts/install-packages guest
	@echo 'Building raidzctl and the module, then booting a guest.'
	@tests/vm/run --build $(BUILD) $(GUEST_ARGS)
