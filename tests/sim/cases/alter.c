// SPDX-License-Identifier: GPL-2.0-only
/* Shrinking and renaming volumes, and switching their properties. */
#include "pool/feature.h"
#include "sim/cases/common.h"

static bool has_feature(struct sim_machine *machine)
{
	sim_commit(machine);
	return sim_pool_info(machine).features & BIT(RZ_FEATURE_VOLUME_OPTIONS);
}

static struct sim_machine *start_full(void)
{
	struct sim_layout layout = sim_raidz(4, 1);

	layout.volume_sectors = 0;
	return sim_start_used(layout);
}

SIM_CASE(a_volume_shrinks_at_any_power_cut_and_grows_again_with_zeros, 4)
{
	struct sim_machine *machine = start_full();
	struct sim_volume *volume = machine->volumes;
	const u64 old_size = volume->nr_sectors;
	const u64 size = sim_record_sectors(volume) * sim_skewed(old_size / 32);

	sim_write(volume, old_size - 1, 1, 0);
	sim_audit_cuts(machine, 6);
	must(machine, sim_try_shrink_volume(volume, size));
	sim_audit_cuts(machine, 0);
	expect_equal(volume->nr_sectors, size);
	expect_equal(sim_try_raw(volume->handle, RZ_DISCARD, size, 8, NULL), -EINVAL);

	/* What is free stays with the slabs of this record size. */
	sim_destroy_volume(
		sim_create_volume(machine, (old_size - size) * 3 / 4, volume->record_shift, false));
	sim_await_idle(machine);

	if (sim_one_in(2)) {
		sim_crash(machine);
		sim_check(machine);
		sim_boot(machine);
	}
	sim_run_workload(machine, 50);
	must(machine, sim_try_resize_volume(volume, old_size * 3 / 4));
	sim_verify(machine);
	sim_fill(volume);
	expect(!has_feature(machine));
	sim_finish(machine);
}

SIM_CASE(only_a_shrink_below_the_height_of_the_map_needs_the_feature, 1)
{
	struct sim_machine *machine = start_full();
	struct sim_volume *volume = machine->volumes;

	expect_equal(sim_try_shrink_volume(volume, 1027), -EINVAL);
	must(machine, sim_try_shrink_volume(volume, 1024));
	expect(!has_feature(machine));
	must(machine, sim_try_shrink_volume(volume, 8));
	expect(has_feature(machine));
	sim_reboot(machine);
	expect_equal(volume->nr_sectors, 8);
	sim_finish(machine);
}

SIM_CASE(shrinking_undoes_a_growth_into_an_added_vdev, 4)
{
	struct sim_machine *machine = start_full();
	struct sim_volume *volume = machine->volumes;
	const u64 size = volume->nr_sectors;

	must(machine, sim_try_add(machine, machine->layout.vdevs[0]));
	must(machine, sim_try_resize_volume(volume, 0));
	expect_equal(rz_engine_remove(machine->engine, 1, false, &machine->why), -ENOSPC);
	must(machine, sim_try_shrink_volume(volume, size));
	must(machine, rz_engine_remove(machine->engine, 1, false, &machine->why));
	sim_expect_recovery(machine);
	sim_fill(volume);
	sim_finish(machine);
}

SIM_CASE(a_volume_is_made_thin_and_reserved_again_if_there_is_room, 3)
{
	struct sim_machine *machine = start_full();
	struct sim_volume *volume = machine->volumes, *other;

	sim_discard(volume, 0, sim_size(volume) / 2);
	expect_at_most(sim_pool_info(machine).available_sectors, 64);
	sim_audit_cuts(machine, 8);
	must(machine, sim_try_set_volume(volume, RZ_PROPERTY_THIN, true));
	sim_audit_cuts(machine, 0);

	other = sim_create_volume(machine, sim_size(volume) / 4, volume->record_shift, false);
	expect_equal(sim_try_set_volume(volume, RZ_PROPERTY_THIN, false), -ENOSPC);
	sim_destroy_volume(other);
	sim_await_idle(machine);
	must(machine, sim_try_shrink_volume(volume, volume->nr_sectors - 64));
	must(machine, sim_try_set_volume(volume, RZ_PROPERTY_THIN, false));

	expect_at_most(sim_pool_info(machine).available_sectors, 256);
	sim_crash(machine);
	sim_boot(machine);
	sim_fill(volume);
	sim_finish(machine);
}

SIM_CASE(a_read_only_volume_stays_so_under_another_name, 1)
{
	struct sim_machine *machine = sim_start_used(sim_raidz(3, 1));
	struct sim_volume *volume = machine->volumes;
	const struct sim_volume *other = sim_create_volume(machine, 64, 3, true);

	expect_equal(sim_try_rename_volume(volume, other->name), -EEXIST);
	sim_audit_cuts(machine, 4);
	must(machine, sim_try_rename_volume(volume, "archive"));
	sim_audit_cuts(machine, 0);
	must(machine, sim_try_set_volume(volume, RZ_PROPERTY_READ_ONLY, true));
	sim_crash(machine);
	sim_boot(machine);

	expect(has_feature(machine));
	expect_equal(sim_try_raw(volume->handle, RZ_DISCARD, 0, 64, NULL), -EROFS);
	expect_equal(sim_try_shrink_volume(volume, 64), -EPERM);
	sim_verify(machine);

	must(machine, sim_try_set_volume(volume, RZ_PROPERTY_READ_ONLY, false));
	expect(!has_feature(machine));
	sim_fill(volume);
	sim_finish(machine);
}
