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
	bool unverified;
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

/* Given good data, makes every parity cell good.  @scratch has a buffer for each. */
void rz_row_restore_parity(const struct rz_row *row, struct rz_buf **scratch);

#endif
