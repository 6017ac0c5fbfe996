/* SPDX-License-Identifier: GPL-2.0 */
/*
 * RAID-Z parity over one row of columns.
 *
 * In GF(2^8) modulo 0x11d, taking the data columns D in order:
 *
 *	P ^= D		Q = 2Q ^ D		R = 4R ^ D
 *
 * columns[] holds nr_parity parity buffers and then nr_data data buffers.
 * Each is @bytes long, a multiple of RZ_PARITY_UNIT_BYTES, and aligned to
 * RZ_PARITY_ALIGN_BYTES. A column that counts as zeros must point to zeros.
 *
 * Callable from any process context. Vector registers are claimed here, in
 * short sections; where that is not allowed, scalar code runs instead.
 */
#ifndef RZ_PARITY_PARITY_H
#define RZ_PARITY_PARITY_H

#include <linux/types.h>

#define RZ_MAX_PARITY		3
#define RZ_PARITY_UNIT_BYTES	512
#define RZ_PARITY_ALIGN_BYTES	64

/*
 * Once at load, before anything here or in checksum.h: builds the tables, and
 * times the back ends to pick the fastest. Sleeps; may fail with -ENOMEM.
 */
int rz_parity_init(void);

const char *rz_parity_backend(void);

/* The back ends that this CPU can run, portable first; NULL past the last. */
const char *rz_parity_usable_backend(u32 index);

/*
 * May be called while I/O runs. Fails with -EINVAL for an unknown name and
 * -EOPNOTSUPP for a back end that this CPU cannot run.
 */
int rz_parity_select(const char *name);

/* nr_parity may be 0. */
void rz_parity_generate(void *const *columns, u32 nr_parity, u32 nr_data,
			size_t bytes);

/*
 * Recomputes the data columns lost[] (indexes into columns[], ascending) in
 * place, from the other data columns and the parity columns in @parity_mask,
 * which has exactly @nr_lost bits set. Reads neither the old contents of the
 * lost columns nor any other parity, and writes only the lost columns.
 */
void rz_parity_reconstruct(void *const *columns, u32 nr_parity, u32 nr_data,
			   size_t bytes, const u8 *lost, u32 nr_lost,
			   u32 parity_mask);

#endif /* RZ_PARITY_PARITY_H */
