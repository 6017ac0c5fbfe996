// SPDX-License-Identifier: GPL-2.0-only
#include "sim/layout.h"
#include "sim/random.h"
#include "sim/report.h"

#define DISK_SECTORS 3072
#define SLAB_SECTORS 127
#define LOG_SECTORS 512
#define VOLUME_SECTORS 768
#define RECORD_SHIFT 3

static struct sim_layout layout_of(struct rz_vdev_spec vdev)
{
	return (struct sim_layout){
		.vdevs = { vdev },
		.nr_vdevs = 1,
		.disk_sectors = DISK_SECTORS,
		.record_shift = RECORD_SHIFT,
		.log_sectors = LOG_SECTORS,
		.volume_sectors = VOLUME_SECTORS,
	};
}

struct sim_layout sim_raidz(u32 nr_children, u32 parity)
{
	return layout_of((struct rz_vdev_spec){
		.type = RZ_VDEV_RAIDZ,
		.nr_children = nr_children,
		.parity = parity,
		.slab_sectors = SLAB_SECTORS,
	});
}

struct sim_layout sim_mirror(u32 nr_children)
{
	struct sim_layout layout = sim_raidz(nr_children, nr_children - 1);

	layout.vdevs[0].type = nr_children > 1 ? RZ_VDEV_MIRROR : RZ_VDEV_DISK;
	return layout;
}

struct sim_layout sim_draid(u32 nr_children, u32 parity, u32 nr_data, u32 nr_spares)
{
	return layout_of((struct rz_vdev_spec){
		.type = RZ_VDEV_DRAID,
		.nr_children = nr_children,
		.parity = parity,
		.nr_data = nr_data,
		.nr_spares = nr_spares,
		.seed = sim_random(),
	});
}

struct sim_layout sim_realistic(struct sim_layout layout, u64 volume_sectors)
{
	layout.vdevs[0].slab_sectors = 0;
	layout.disk_sectors = SZ_64M / RZ_SECTOR_BYTES;
	layout.record_shift = RZ_DEFAULT_RECORD_SHIFT;
	layout.log_sectors = 0;
	layout.volume_sectors = volume_sectors;
	return layout;
}

struct sim_layout sim_random_raidz(void)
{
	const u32 parity = sim_between(1, 3);

	return sim_raidz(parity + sim_between(1, 5), parity);
}

struct sim_layout sim_random_draid(void)
{
	const u32 parity = sim_between(1, 3);
	const u32 nr_data = sim_between(1, 4);
	const u32 nr_spares = sim_between(0, 2);

	return sim_draid(parity + nr_data + nr_spares + sim_below(4), parity, nr_data, nr_spares);
}

struct rz_vdev_spec sim_random_vdev(void)
{
	struct rz_vdev_spec vdev;

	if (sim_one_in(4))
		return sim_random_draid().vdevs[0];

	vdev = (sim_one_in(5) ? sim_mirror(sim_between(2, 4)) : sim_random_raidz()).vdevs[0];
	vdev.slab_sectors = sim_one_in(3) ? 0 : sim_between(64, 256);
	return vdev;
}

struct rz_pool_spec sim_pool_spec(struct sim_layout *layout)
{
	for (u32 i = 0; i < layout->nr_vdevs; i++)
		layout->vdevs[i].disk_sectors = layout->disk_sectors;

	return (struct rz_pool_spec){
		.name = "tank",
		.vdevs = layout->vdevs,
		.nr_vdevs = layout->nr_vdevs,
		.log_sectors = layout->log_sectors,
		.record_shift = layout->record_shift,
		.no_volume = layout->no_volume,
		.volume_sectors = layout->volume_sectors,
	};
}

static struct sim_layout draw_layout(u64 volume_sectors)
{
	struct sim_layout layout = layout_of(sim_one_in(32) ? sim_mirror(1).vdevs[0] :
							      sim_random_vdev());

	while (layout.nr_vdevs < SIM_MAX_LAYOUT_VDEVS && sim_one_in(5))
		layout.vdevs[layout.nr_vdevs++] = sim_random_vdev();
	layout.disk_sectors = sim_between(2048, 4096);
	layout.record_shift = RZ_MIN_RECORD_SHIFT + sim_skewed(7) - 1;
	layout.log_sectors = sim_one_in(4) ? 0 : sim_between(128, 1024);
	layout.volume_sectors = sim_between(volume_sectors / 2, volume_sectors);
	return layout;
}

struct sim_layout sim_random_layout(u64 volume_sectors)
{
	struct rz_why why;

	for (u32 try = 0; try < 1000; try++) {
		struct sim_layout layout = draw_layout(volume_sectors);
		const struct rz_pool_spec spec = sim_pool_spec(&layout);
		struct rz_plan plan;

		if (rz_plan(&spec, &plan, &why) == 0)
			return layout;
		sim_trace(1, "no such pool: %s", why.text);
	}
	sim_fail("every layout is refused: %s", why.text);
}
