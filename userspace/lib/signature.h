/* SPDX-License-Identifier: GPL-2.0-only */
/* The marks of filesystems, partition tables and other RAID systems, as libblkid knows them. */
#ifndef RZ_LIB_SIGNATURE_H
#define RZ_LIB_SIGNATURE_H

#include <stdbool.h>

#include "failure.h"

struct rz_signature {
	char text[96]; /* "a signature of type ext4"; "" if there is none */
	bool is_partition_table;
	bool has_partitions;
	bool spares_start; /* its owner may have left the device's first 4 KiB alone */
};

int rz_signature_find(const char *path, struct rz_signature *signature, struct rz_error *error);

/* Erases all of them, durably.  The device may be claimed by the caller or by its pool. */
int rz_signatures_wipe(const char *path, struct rz_error *error);

#endif
