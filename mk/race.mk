# SPDX-License-Identifier: GPL-2.0
# The engine on real threads, under ThreadSanitizer. The simulator does not model memory order.

$(call program,race,$(BUILD)/race/mixed-load, \
	tests/race/mixed-load.c tests/bench/native/ram_pool.c $(SCHED_THREADS))

# The sanitizer cannot place its shadow memory under the widest address randomisation.
$(call soak,races,race/mixed-load,$(BUILD)/race/mixed-load, \
	TSAN_OPTIONS=halt_on_error=1 setarch -R $(BUILD)/race/mixed-load 300)
