/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Requests to a volume.  Each is entered in the model, and what a read returns
 * is checked against it.  Sectors are counted as the model counts them.
 */
#ifndef SIM_CLIENT_H
#define SIM_CLIENT_H

#include "sim/machine.h"

#define SIM_FUA 0x01
#define SIM_ZEROS 0x02

static inline u32 sim_size(const struct sim_volume *volume)
{
	/* The model keeps what a shrink has cut off, as zeros. */
	return min_t(u64, volume->model.nr_sectors, volume->nr_sectors);
}

static inline u32 sim_record_sectors(const struct sim_volume *volume)
{
	return 1U << volume->record_shift;
}

/* Reads and writes of any length; they are cut into requests, and end at the first error. */
int sim_try_read(struct sim_volume *volume, u32 sector, u32 count);
int sim_try_write(struct sim_volume *volume, u32 sector, u32 count, u32 flags);
int sim_try_discard(struct sim_volume *volume, u32 sector, u32 count);
int sim_try_flush(struct sim_volume *volume);

void sim_read(struct sim_volume *volume, u32 sector, u32 count);
void sim_write(struct sim_volume *volume, u32 sector, u32 count, u32 flags);
void sim_discard(struct sim_volume *volume, u32 sector, u32 count);
void sim_flush(struct sim_volume *volume);

/* Writes all of it, flushes and commits. */
void sim_fill(struct sim_volume *volume);

/*
 * Reads every volume whole, while nothing writes.  Unless the pool is read-only,
 * what a power cut had left open is settled from then on.
 */
void sim_verify(struct sim_machine *machine);

/* Reads the volume whole; returns how many sectors give EIO, and sets their bits in @lost. */
u32 sim_find_lost(struct sim_volume *volume, unsigned long *lost);

/* Whether @data is something that was once written to that sector, other than zeros. */
bool sim_is_data_of(const struct sim_volume *volume, u32 sector, const void *data);

/* Outside the model, for content that matters.  @data is NULL unless it is a read or write. */
int sim_try_raw(struct rz_volume *volume, enum rz_request_op op, u64 sector, u64 count, void *data);

#endif
