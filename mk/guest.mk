# SPDX-License-Identifier: GPL-2.0
# What runs in QEMU guests: their tests, the demo and the shell.

GUEST_RUN = tests/vm/run --no-build --build $(BUILD)

GUEST_PROGRAMS := $(basename $(wildcard tests/vm/programs/*.c))
$(foreach p,$(GUEST_PROGRAMS),$(call program,opt,$(BUILD)/opt/$(p),$(p).c))

.PHONY: guest-programs
guest-programs: tool $(addprefix $(BUILD)/opt/,$(GUEST_PROGRAMS))

# NAME=HEADERS for each kernel, oldest first, and the debug kernel last.
GUEST_HEADERS := $(shell tests/vm/run --list-kernels 2>/dev/null)
GUEST_KERNELS := $(filter-out debug, \
	$(foreach pair,$(GUEST_HEADERS),$(firstword $(subst =, ,$(pair)))))
GUEST_NEWEST := $(lastword $(GUEST_KERNELS))

GUEST_MODULES := $(addprefix guest-module-,$(GUEST_KERNELS) debug)
.PHONY: $(GUEST_MODULES)
$(GUEST_MODULES): guest-module-%:
	$(Q)$(MAKE) module-objects KDIR=$(patsubst $*=%,%,$(filter $*=%,$(GUEST_HEADERS)))

# What a test's "# vm-kernels:" line can say.
guest_kernels_all := $(GUEST_KERNELS)
guest_kernels_oldest := $(firstword $(GUEST_KERNELS))
guest_kernels_newest := $(GUEST_NEWEST)
guest_kernels_soak :=

# $(call guest_job,test|soak,FILE,KERNEL)
guest_job = $(call $(1),$(2:tests/%.sh=%)@$(3),guest-programs guest-module-$(3), \
	$(GUEST_RUN) --kernel $(3) $(if $(filter debug,$(3)),--cpus 2) $(2))

# $(call guest_jobs,FILE,WHERE)
guest_jobs = \
	$(if $(filter $(2),all oldest newest soak),,$(error $(1): vm-kernels cannot be "$(2)")) \
	$(foreach kernel,$(guest_kernels_$(2)),$(call guest_job,test,$(1),$(kernel))) \
	$(call guest_job,soak,$(1),$(if $(filter soak,$(2)),$(GUEST_NEWEST),debug))

ifneq ($(GUEST_KERNELS),)
$(foreach t,$(wildcard tests/vm/*.sh), \
	$(call guest_jobs,$(t),$(or $(shell sed -n 's/^\x23 vm-kernels: *//p' $(t)),all)))
endif

# Without a kernel this fails and says why, where the others would go missing.
$(call test,vm/demo,guest-programs $(addprefix guest-module-,$(GUEST_NEWEST)), \
	$(GUEST_RUN) --script scripts/demo.sh)

$(foreach t,$(wildcard tests/harness/*.sh),$(call test,$(t:tests/%.sh=%),,bash $(t)))

.PHONY: demo shell
demo: GUEST_ARGS := --script scripts/demo.sh
shell: GUEST_ARGS := --disks 8x2G --memory 2G --cpus 2 --shell
demo shell:
	@scripts/install-packages guest
	@echo 'Building raidzctl and the module, then booting a guest.'
	@tests/vm/run --build $(BUILD) $(GUEST_ARGS)
