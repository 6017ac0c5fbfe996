# SPDX-License-Identifier: GPL-2.0
# The tests of the offline commands make and change pools in files with these programs.

MAKE_POOL := $(BUILD)/san/make-pool
$(call program,san,$(MAKE_POOL),tests/cli/make-pool.c $(SCHED_THREADS))
TEST_NEEDS_cli/rescue += $(MAKE_POOL)

ADD_FEATURE := $(BUILD)/san/add-feature
$(call program,san,$(ADD_FEATURE),tests/vm/programs/add-feature.c)
TEST_NEEDS_cli/images += $(ADD_FEATURE)

RUIN_NODE := $(BUILD)/san/ruin-node
$(call program,san,$(RUIN_NODE),tests/vm/programs/ruin-node.c)
TEST_NEEDS_cli/rescue += $(RUIN_NODE)
