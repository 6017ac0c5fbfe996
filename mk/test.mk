# SPDX-License-Identifier: GPL-2.0
# `make test`, `make soak` and the linters. The other fragments declare the
# jobs. Each step is a make of its own, because what is installed decides which
# jobs there are and how they are built.

JOBS ?= $(shell nproc)

# The guests take longest, so they start first.
job_names = $(filter vm/%,$($(SUITE)_NAMES)) $(filter-out vm/%,$($(SUITE)_NAMES))
chosen_jobs = $(shell printf '%s\n' $(job_names) | grep -E -e '$(value ONLY)')

TIMEOUT_SECONDS_TEST := 900
TIMEOUT_SECONDS_SOAK := 14400

.PHONY: test soak list-tests run-jobs lint format

test:
	@scripts/install-packages test
	@$(MAKE) SUITE=TEST run-jobs

soak:
	@scripts/install-packages soak
	@scripts/build-debug-kernel
	@$(MAKE) SUITE=SOAK run-jobs

list-tests: SUITE ?= TEST
list-tests:
	@printf '%s\n' $(chosen_jobs)

run-jobs: | $(BUILD)/logs/
	$(file >$(BUILD)/logs/$(SUITE).jobs)
	$(foreach job,$(chosen_jobs), \
		$(file >>$(BUILD)/logs/$(SUITE).jobs,$(job) $($(SUITE)_COMMAND_$(job))))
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
