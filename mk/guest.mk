# SPDX-License-Identifier: GPL-2.0
# What runs in QEMU guests: their tests, the demo and the shell.

GUEST_RUN = tests/vm/run --no-build --build $(BUILD)

GUEST_PROGRAMS := $(basename $(wildcard tests/vm/programs/*.c))
$(foreach p,$(GUEST_PROGRAMS),$(call program,opt,$(BUILD)/opt/$(p),$(p).c))

.PHONY: guest-programs
guest-programs: tool $(addprefix $(BUILD)/opt/,$(GUEST_PROGRAMS))
