/* SPDX-License-Identifier: GPL-2.0-only */
/* Healing one row of a block in memory, from whatever could be read of it. */
#ifndef RZ_VDEV_ROW_H
#define RZ_VDEV_ROW_H

#include "parity/parity.h"
#include "vdev/place.h"

enum rz_cell_state {
	RZ_CELL_EMPTY,		/* not read, or the read failed */
	RZ_CELL_READ,		/* parity that nothing has confirmed yet */
	RZ_CELL_WRONG,
	RZ_CELL_GOOD,
};

/* One stored sector. */
struct rz_cell {
	struct rz_buf *buf;
	struct rz_member *member;	/* the trusted one that it was read from */
	int result;			/* of the last read */
	enum rz_cell_state state;
	bool asked;
	bool damaged;			/* that member did not return the right bytes */
	bool unreadable;		/* nor any */
	bool suspect;			/* but that may be the fault of a neighbour */
	bool unverified;
	bool computed;			/* from parity */
	bool witness;			/* the last read went to a member that got every write */
};

struct rz_row {
	const struct rz_stripe *stripe;
	u32 index;
	struct rz_cell *cells;		/* by column */
	void **columns;			/* scratch, for stripe->nr_columns */
	void *zeros;
	/* Judges a reconstructed data sector; NULL believes the first try. */
	bool (*verify)(void *context, u32 data_index, const void *data);
	void *context;
};

/* Makes every data cell good, or returns false and leaves their states alone. */
bool rz_row_solve(const struct rz_row *row);

#define RZ_ROW_SCRATCH	(2 * RZ_MAX_PARITY)

/* Given all data, sets a bit for each parity that was read, and does not fit. */
u32 rz_row_check_parity(const struct rz_row *row, struct rz_buf **scratch);

/*
 * Given good data, makes every parity cell good.  Returns false, and leaves the
 * parity that was read alone, if a data sector may be wrong despite its checksum.
 */
bool rz_row_restore_parity(const struct rz_row *row, struct rz_buf **scratch);

#endif
