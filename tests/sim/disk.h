/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A disk with a volatile cache.  Requests take a random time and so pass each
 * other.  When the power goes, each sector that was written and not flushed
 * may be old, new, or torn between the two at any 512 bytes.
 */
#ifndef SIM_DISK_H
#define SIM_DISK_H

#include <linux/list.h>

#include "sim/image.h"
#include "vdev/disk.h"

/* What a power cut does to the writes that were not flushed. */
enum sim_loss {
	SIM_LOSE_ALL,
	SIM_LOSE_NONE,
	SIM_LOSE_SOME_SECTORS,
	SIM_LOSE_FEW_SECTORS,
	SIM_LOSE_OLDEST,
	SIM_LOSE_NEWEST,
	SIM_TEAR_SECTORS,
	SIM_NR_LOSSES,
};

/* Flushes that a disk reports as done without doing them. */
enum sim_lie {
	SIM_HONEST,
	SIM_IGNORES_EVERY_FLUSH,
	SIM_IGNORES_FLUSH_BEFORE_ROOT,
	SIM_IGNORES_FLUSH_OF_ROOT,
	SIM_IGNORES_FLUSH_OF_LOG,
};

struct sim_faults {
	bool fails[RZ_NR_CMDS]; /* by operation; a failed flush also empties the cache */
	bool fails_next_flush;
	u32 drop_odds; /* one write in so many is reported as done, and is not */
	u32 misplace_odds; /* ... or lands somewhere nearby */
	enum sim_lie lie;
	u64 hung_until_ns;
	u64 read_delay_ns;
	u64 bad_sector_ns; /* to fail a read of one; the disk does nothing else meanwhile */

	/* These leave the medium as it is. */
	u32 read_error_odds; /* one read in so many fails */
	u32 garble_odds; /* ... or arrives with some bits flipped */
	u32 blind_odds; /* one sector in so many cannot be read, each time the same */
	bool spares_end_areas; /* from those three */
};

struct sim_disk_counts {
	u64 requests[RZ_NR_CMDS];
	u64 sectors[RZ_NR_CMDS];
	u64 bad_sector_reads;
};

struct sim_cached {
	u64 sector;
	struct sim_page *page;
};

struct sim_disk {
	struct rz_disk disk;
	struct sim_faults faults;
	struct sim_disk_counts counts;
	bool must_not_be_written;
	bool off;
	bool pulled; /* the system knows that it is gone */
	bool lost_writes; /* that it had acknowledged, when it last went off */
	/* Called as a write or a discard arrives, and just before a flush takes effect. */
	void (*at_cut_point)(struct sim_disk *disk, const struct rz_command *request);

	/* For the machine that it is in. */
	struct sim_machine *machine;
	bool absent; /* left out at the next boot */
	bool suspect; /* may lack data, whatever the pool believes */
	bool treacherous; /* and has given the pool no sign of that */

	/* Private. */
	struct sim_image view; /* what reads return */
	struct sim_image medium; /* without any of the cache */
	struct sim_cached *cache; /* completed writes, in order */
	u32 nr_cached;
	u32 cache_capacity;
	u32 nr_flushed; /* the first of them, which the last flush covered */
	u64 nr_retired; /* ever taken off the front of the cache */
	struct list_head in_flight;
	u64 blank_key; /* 0: unwritten sectors are zeros, else noise */
	u64 busy_until_ns; /* with bad sectors */
	u32 latency_ns;
	u32 nr_wakes;
};

static inline struct sim_disk *to_sim_disk(struct rz_disk *disk)
{
	return container_of(disk, struct sim_disk, disk);
}

struct sim_disk *sim_disk_new(const char *name, u64 nr_sectors);
void sim_disk_free(struct sim_disk *disk);

/* A new, faultless disk that holds what @disk would after a power cut. */
struct sim_disk *sim_disk_after_cut(const struct sim_disk *disk, enum sim_loss loss);

/* Every request fails, also those in flight, until the power is back. */
void sim_disk_power_off(struct sim_disk *disk, enum sim_loss loss);
void sim_disk_power_on(struct sim_disk *disk);

/* Ends all faults, and lets requests that hang go on. */
void sim_disk_mend(struct sim_disk *disk);

/* These go behind the engine's back, and are durable. */
const void *sim_disk_peek(const struct sim_disk *disk, u64 sector);
void sim_disk_poke(struct sim_disk *disk, u64 sector, const void *data);
void sim_disk_scramble(struct sim_disk *disk, u64 sector, u64 nr_sectors);
/* The new space is blank. */
void sim_disk_grow(struct sim_disk *disk, u64 nr_sectors);
/* Reads of the sector fail until it is written. */
void sim_disk_spoil(struct sim_disk *disk, u64 sector);

/* Whether the sector is part of either ring of roots, or a label. */
bool sim_disk_in_end_area(const struct sim_disk *disk, u64 sector);
bool sim_has_magic(const void *data, u64 magic);

#endif
