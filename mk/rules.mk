# SPDX-License-Identifier: GPL-2.0
# How userspace code is compiled and linked, and how tests are declared.
#
# Every source can be built in four flavours, each under $(BUILD)/FLAVOUR/:
#   opt   optimised: what is installed and measured
#   san   with ASan and UBSan: what is tested
#   fuzz  the same under clang, with libFuzzer's instrumentation
#   race  with ThreadSanitizer

FLAVOURS := opt san fuzz race

CFLAGS ?= -O2 -g
CLANG ?= clang
ifdef CROSS_COMPILE
CC := $(CROSS_COMPILE)gcc
AR := $(CROSS_COMPILE)ar
endif
PKG_CONFIG ?= pkg-config

ifeq ($(V),1)
Q :=
say := @:
else
Q := @
say := $(if $(findstring s,$(firstword -$(MAKEFLAGS))),@:,@printf '  %-7s %s\n')
endif

PACKAGES := devmapper blkid uuid smartcols json-c libxxhash zlib
PACKAGE_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PACKAGES) 2>/dev/null))
PACKAGE_LIBS := $(shell $(PKG_CONFIG) --libs $(PACKAGES) 2>/dev/null)

RZ_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-Iuserspace/shim/include -Ikmod -Iinclude -Iuserspace -Itests $(PACKAGE_CFLAGS)
# The engine is kernel code, and relies on the kernel's dialect of C.
RZ_CFLAGS = -std=gnu11 -pthread -fno-strict-aliasing \
	-Wall -Wextra -Wno-unused-parameter -Wno-sign-compare -Wno-missing-field-initializers \
	-Wmissing-prototypes -Wstrict-prototypes -Wformat-security -Wvla $(if $(WERROR),-Werror)
RZ_LDLIBS = -Wl,--as-needed $(PACKAGE_LIBS) -lm

SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all

opt_CC = $(CC)
opt_CFLAGS = $(CFLAGS)
san_CC = $(CC)
san_CFLAGS = $(SANITIZE)
fuzz_CC = $(CLANG)
fuzz_CFLAGS = $(SANITIZE) -fsanitize=fuzzer-no-link
fuzz_LDFLAGS = -fsanitize=fuzzer
race_CC = $(CC)
race_CFLAGS = -O1 -g -fsanitize=thread

ENGINE_SRCS := $(filter-out kmod/target/%,$(wildcard kmod/*/*.c))
SHIM_SRCS := $(filter-out userspace/shim/sched_%,$(wildcard userspace/shim/*.c))
LIB_SRCS := $(wildcard userspace/lib/*.c userspace/planner/*.c)

# The back ends in kmod/parity/ that suit the compiler's target.
MACHINE := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null)))
ENGINE_SRCS += $(wildcard kmod/parity/$(patsubst x86_64,x86,$(MACHINE:aarch64=arm64))/*.c)

# A program that runs the engine lists one of these among its sources.
SCHED_THREADS := $(wildcard userspace/shim/sched_threads.c)
SCHED_FIBERS := $(wildcard tests/sim/sched_fibers.c)

# Coverage of these would only slow the fuzzers down and lead them astray, so
# the fuzzers link the objects that the other tests use.
UNFUZZED := tests/sim/% userspace/shim/% kmod/parity/%

# $(call objects,FLAVOUR,SOURCES)
objects = $(foreach source,$(2), \
	$(BUILD)/$(if $(filter $(UNFUZZED),$(source)),$(1:fuzz=san),$(1))/$(source:.c=.o))

define flavour_rules
$(BUILD)/$(1)/%.o: %.c mk/rules.mk
	$$(say) CC $$@
	@mkdir -p $$(@D)
	$$(Q)$$($(1)_CC) $$(RZ_CPPFLAGS) $$(CPPFLAGS) $$(RZ_CFLAGS) $$($(1)_CFLAGS) \
		-MMD -MP -c -o $$@ $$<

$(BUILD)/$(1)/libraidz.a: $(call objects,$(1),$(LIB_SRCS)) $(dir $(LIB_SRCS))
$(BUILD)/$(1)/libengine.a: $(call objects,$(1),$(ENGINE_SRCS)) $(dir $(ENGINE_SRCS))
$(BUILD)/$(1)/libshim.a: $(call objects,$(1),$(SHIM_SRCS)) $(dir $(SHIM_SRCS))
endef
$(foreach flavour,$(FLAVOURS),$(eval $(call flavour_rules,$(flavour))))

# Describing the variables of the unrolled loops would take as long as compiling them.
$(BUILD)/san/kmod/parity/%: san_CFLAGS += -g1
$(BUILD)/race/kmod/parity/%: race_CFLAGS += -g1

# An archive depends on its sources' folders, so that it drops a deleted file.
$(BUILD)/%.a:
	$(say) AR $@
	@mkdir -p $(@D) && rm -f $@
	$(Q)$(AR) rcs $@ $(filter %.o,$^)

define program_rule
$(2): $(call objects,$(1),$(3)) $(addprefix $(BUILD)/$(1)/,libraidz.a libengine.a libshim.a)
	$$(say) LD $$@
	@mkdir -p $$(@D)
	$$(Q)$$($(1)_CC) -pthread $$($(1)_CFLAGS) $$($(1)_LDFLAGS) $$(LDFLAGS) -o $$@ \
		$$(filter %.o,$$^) -Wl,--start-group $$(filter %.a,$$^) -Wl,--end-group \
		$(4) $$(RZ_LDLIBS) $$(LDLIBS)
endef

# $(call program,FLAVOUR,OUTPUT,SOURCES[,LIBRARIES])
# Links SOURCES with what they use of the library, the engine and the shim.
program = $(eval $(call program_rule,$(1),$(2),$(3),$(4)))

define job_rule
$(1)_NAMES += $(2)
$(1)_NEEDS_$(2) := $(3)
$(1)_COMMAND_$(2) := $(4)
endef

# $(call test,NAME,PREREQUISITES,COMMAND) adds a command to `make test`. See
# scripts/run-tests for how it is judged.
test = $(eval $(call job_rule,TEST,$(strip $(1)),$(2),$(3)))

# $(call soak,PART,NAME,PREREQUISITES,COMMAND) adds one to that part of `make soak`.
# Naming a part makes it. Its jobs together should take two CPUs less than an hour.
soak = $(eval $(call job_rule,SOAK,$(strip $(2)),$(3),$(4))) \
	$(eval SOAK_PARTS += $(strip $(1)))$(eval SOAK_PART_$(strip $(1)) += $(strip $(2)))

-include $(shell find $(addprefix $(BUILD)/,$(FLAVOURS)) -name '*.d' 2>/dev/null)
