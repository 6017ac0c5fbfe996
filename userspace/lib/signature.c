// SPDX-License-Identifier: GPL-2.0-only
#include <blkid/blkid.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "child.h"
#include "signature.h"
#include "sysfs.h"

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

/* A table that cannot be parsed is not known to be empty. */
static bool has_partitions(blkid_probe probe)
{
	blkid_partlist list = blkid_probe_get_partitions(probe);

	return !list || blkid_partlist_numof_partitions(list);
}

static int find_signature(const char *path, struct rz_signature *signature, struct rz_error *error)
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
		signature->is_partition_table = true;
		signature->has_partitions = has_partitions(probe);
	}
	end_probe(probe, blkid_probe_get_fd(probe));
	return r < 0 ? rz_fail(error, -EIO, "cannot read %s to look for signatures", path) : 0;
}

struct finding {
	int result;
	struct rz_signature signature;
	struct rz_error error;
};

static void find_for_parent(const void *path)
{
	struct finding finding = { 0 };

	finding.result = find_signature(path, &finding.signature, &finding.error);
	send(RZ_CHILD_SOCKET, &finding, sizeof(finding), MSG_NOSIGNAL);
}

/* libblkid reads all over the device, and so may meet a spot that hangs. */
int rz_signature_find(const char *path, struct rz_signature *signature, struct rz_error *error)
{
	struct rz_child_process child;
	struct finding finding;
	int r;

	if (!rz_devno_of(path))
		return find_signature(path, signature, error);

	*signature = (struct rz_signature){ 0 };
	r = rz_child_start(&child, find_for_parent, path, -1, path, error);
	if (r)
		return r;

	if (!rz_child_await(&child)) {
		r = rz_fail_silent(error, path);
	} else if (recv(child.socket, &finding, sizeof(finding), 0) != sizeof(finding)) {
		r = rz_fail(error, -EIO, "cannot look for signatures on %s", path);
	} else {
		*signature = finding.signature;
		r = finding.result ? rz_fail(error, finding.result, "%s", finding.error.text) : 0;
	}
	rz_child_end(&child, r == -ETIMEDOUT);
	return r;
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
