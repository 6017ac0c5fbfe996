# SPDX-License-Identifier: GPL-2.0
# `make test`, `make soak` and the linters. The other fragments declare the
# jobs. Each step is a make of its own, because what is installed decides which
# jobs there are and how they are built.

JOBS ?= $(shell nproc)

part_names = $(or $(SOAK_PART_$(PART)), \
	$(error The soak has no part "$(PART)". It has: $(sort $(SOAK_PARTS))))
suite_names = $(if $(and $(PART),$(filter SOAK,$(SUITE))),$(part_names),$($(SUITE)_NAMES))
# The guests start first, then the simulator, and the short jobs fill the end.
job_names = $(filter sim/%,$(suite_names)) $(filter-out sim/%,$(suite_names))
guest_cpus = $(if $(filter vm/%,$(1)),$(or $(GUEST_CPUS_$(firstword $(subst @, ,$(1)))),1),0)
chosen_jobs = $(shell printf '%s\n' $(job_names) | grep -E -e '$(value ONLY)')

TIMEOUT_SECONDS_TEST := 900
TIMEOUT_SECONDS_SOAK := 14400

.PHONY: test soak list-tests list-parts run-jobs lint format

test:
	@scripts/install-packages test
	@$(MAKE) SUITE=TEST run-jobs

soak:
	@scripts/install-packages soak
	@$(MAKE) SUITE=SOAK run-jobs

list-tests: SUITE ?= TEST
list-tests:
	@printf '%s\n' $(chosen_jobs)

list-parts:
	@printf '%s\n' $(sort $(SOAK_PARTS))

run-jobs: | $(BUILD)/logs/
	$(file >$(BUILD)/logs/$(SUITE).jobs)
	$(foreach job,$(chosen_jobs), \
		$(file >>$(BUILD)/logs/$(SUITE).jobs,$(job) $(call guest_cpus,$(job)) \
			$($(SUITE)_COMMAND_$(job))))
	@$(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) \
		$(or $(sort $(foreach job,$(chosen_jobs),$($(SUITE)_NEEDS_$(job)))),$|) \
		$(if $(filter 1,$(V)),,--silent)
	@scripts/run-tests --jobs $(JOBS) --timeout $(TIMEOUT_SECONDS_$(SUITE)) \
		--logs $(BUILD)/logs $(BUILD)/logs/$(SUITE).jobs

$(BUILD)/logs/:
	@mkdir -p $@

lint:
	@scripts/install-packages lint
	@BUILD=$(BUILD) scripts/lint $(FILES)

format:
	@scripts/lint --format $(FILES)

# For clang-tidy.
.PHONY: print-flags
print-flags:
	@printf '%s\n' $(RZ_CPPFLAGS) $(RZ_CFLAGS)
