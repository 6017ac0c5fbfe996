// SPDX-License-Identifier: GPL-2.0-only
#include <blkid/blkid.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "signature.h"

static void end_probe(blkid_probe probe, int fd)
{
	blkid_free_probe(probe);
	close(fd);
}

/* libblkid reads at any alignment, so it needs a descriptor without O_DIRECT. */
static blkid_probe start_probe(const char *path, int mode, struct rz_error *error)
{
	int fd = open(path, mode | O_CLOEXEC);
	blkid_probe probe;

	if (fd < 0) {
		rz_fail_errno(error, "open", path);
		return NULL;
	}
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);

	probe = rz_must(blkid_new_probe());
	if (blkid_probe_set_device(probe, fd, 0, 0)) {
		end_probe(probe, fd);
		rz_fail(error, -EIO, "cannot look for signatures on %s", path);
		return NULL;
	}
	blkid_probe_enable_superblocks(probe, true);
	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_TYPE | BLKID_SUBLKS_MAGIC |
							 BLKID_SUBLKS_BADCSUM);
	blkid_probe_enable_partitions(probe, true);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_MAGIC | BLKID_PARTS_FORCE_GPT);
	return probe;
}

int rz_signature_find(const char *path, struct rz_signature *signature, struct rz_error *error)
{
	blkid_probe probe = start_probe(path, O_RDONLY, error);
	const char *type;
	int r;

	*signature = (struct rz_signature){ 0 };
	if (!probe)
		return -EIO;
	r = blkid_do_probe(probe);
	if (!r && !blkid_probe_lookup_value(probe, "TYPE", &type, NULL)) {
		snprintf(signature->text, sizeof(signature->text), "a signature of type %s", type);
		signature->spares_start = strstr(type, "_member") || !strcmp(type, "bcache");
	} else if (!r && !blkid_probe_lookup_value(probe, "PTTYPE", &type, NULL)) {
		snprintf(signature->text, sizeof(signature->text), "a %s partition table", type);
	}
	end_probe(probe, blkid_probe_get_fd(probe));
	return r < 0 ? rz_fail(error, -EIO, "cannot read %s to look for signatures", path) : 0;
}

int rz_signatures_wipe(const char *path, struct rz_error *error)
{
	blkid_probe probe = start_probe(path, O_RDWR, error);
	int r = 0;

	if (!probe)
		return -EIO;
	while (!r && !blkid_do_probe(probe))
		r = blkid_do_wipe(probe, false);
	if (r || fsync(blkid_probe_get_fd(probe)))
		r = rz_fail_errno(error, "wipe the signatures on", path);
	end_probe(probe, blkid_probe_get_fd(probe));
	return r;
}
