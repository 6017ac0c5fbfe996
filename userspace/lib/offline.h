/* SPDX-License-Identifier: GPL-2.0-only */
/* A pool that is read in this process, with no module.  Nothing is written to it. */
#ifndef RZ_LIB_OFFLINE_H
#define RZ_LIB_OFFLINE_H

#include "device.h"
#include "engine/info.h"
#include "notes.h"
#include "open_mode.h"

/*
 * @members are of one pool, and outlive the engine, which is read-only in any @mode.
 * rz_engine_close() ends it.
 */
int rz_offline_open(const struct rz_devices *members, struct rz_open_mode mode,
		    struct rz_engine **engine, struct rz_error *error);

/* Fails as the module would on loading a table of @members, and says why. */
int rz_offline_try(const struct rz_devices *members, struct rz_open_mode mode,
		   struct rz_error *error);

struct rz_rewind_cost {
	bool is_needless; /* a plain assembly comes to the same data */
	bool needs_force; /* a plain one refuses for what only force overrides */
	struct rz_notes notes; /* that the pool would have, those of earlier rescues included */
};

/* Finds out what a rewind would give up.  Fails if the pool would not start even so. */
int rz_offline_try_rewind(const struct rz_devices *members, bool read_only,
			  struct rz_rewind_cost *cost, struct rz_error *error);

/*
 * Where a device lacks one of its labels, asks the engine whether a writable pool
 * would take it, and drops it if not.  Fails if the pool would not start.
 */
int rz_offline_drop_unproven(struct rz_devices *members, struct rz_open_mode mode,
			     rz_skip_report *skipped, struct rz_error *error);

/* The members whose disks should be there, and are not. */
uint32_t rz_offline_nr_absent(struct rz_engine *engine);

/* Its position among the children of all vdevs, as in status. */
uint32_t rz_offline_member_index(struct rz_engine *engine, const struct rz_member_info *member);

#endif
