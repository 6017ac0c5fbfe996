/* SPDX-License-Identifier: GPL-2.0-only */
/* What tells a person which disk a member is. */
#ifndef RZ_LIB_IDENTITY_H
#define RZ_LIB_IDENTITY_H

#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

/* Each is printable, or "" if it is not known. */
struct rz_identity {
	char id[192]; /* the name under /dev/disk/by-id */
	char model[64];
	char serial[64];
	char last_path[160];
};

/*
 * Fills in what is not known yet, from a device that is present.  A partition or a mapped
 * device has the model and the serial number of the disk that it lies on.  Some disks are
 * sent a request for their serial number, so that is read only if the caller @may_wait.
 */
void rz_identity_complete(struct rz_identity *identity, dev_t devno, bool may_wait);

/* As the words of a message, each behind a blank; and back from one such word. */
void rz_identity_print_words(const struct rz_identity *identity, FILE *to);
void rz_identity_decode(char *to, size_t size, const char *word);

struct rz_identity_text {
	char text[576];
};

/* "ata-X_1 (X, serial 1)" or as much of it as is known, which may be nothing. */
struct rz_identity_text rz_identity_format(const struct rz_identity *identity);
/* "Its disk is ata-X_1 (X, serial 1), last seen as /dev/sdb"; or "". */
struct rz_identity_text rz_identity_sentence(const struct rz_identity *identity);

#endif
