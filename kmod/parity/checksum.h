/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The checksum of a 4 KiB sector: CRC-32C, with the bytes of each 8-byte word
 * taken in reverse order.
 *
 * Many blocks end in their own CRC-32C, ext4's among them.  All versions of
 * such a block have the same plain CRC-32C, whatever the seed, so a lost write
 * would go unseen.  The reversal breaks that up.
 *
 * Callable from any process context, once rz_parity_init() has run.
 */
#ifndef RZ_PARITY_CHECKSUM_H
#define RZ_PARITY_CHECKSUM_H

#include <linux/types.h>

#define RZ_CRC_SECTOR_BYTES	4096

u32 rz_crc_sector(const void *sector);

/*
 * Returns the checksum of what landed in @dst, even if @src changes during
 * the copy. @dst is aligned to 64 bytes; @src may have any alignment.
 */
u32 rz_copy_crc_sector(void *dst, const void *src);

/* @sector is aligned to 8 bytes. */
bool rz_sector_is_zero(const void *sector);

/* The routines are listed and selected in the same way as parity back ends. */
const char *rz_checksum_backend(void);
const char *rz_checksum_usable_backend(u32 index);
int rz_checksum_select(const char *name);

#endif /* RZ_PARITY_CHECKSUM_H */
