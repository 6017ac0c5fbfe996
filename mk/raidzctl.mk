# SPDX-License-Identifier: GPL-2.0
# The tests of the offline commands read pools that this program makes in files.

MAKE_POOL := $(BUILD)/san/make-pool
$(call program,san,$(MAKE_POOL),tests/cli/make-pool.c $(SCHED_THREADS))
TEST_NEEDS_cli/rescue += $(MAKE_POOL)
