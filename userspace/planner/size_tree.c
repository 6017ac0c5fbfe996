// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fts.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "file_sizes.h"

struct file_id {
	uint64_t device;
	uint64_t inode;
};

static int compare_ids(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct file_id));
}

/* Returns 1 the first time it meets a file, 0 after that, or -ENOMEM. */
static int is_first_name(void **linked, const struct stat *st)
{
	struct file_id key = { st->st_dev, st->st_ino };
	struct file_id *id;

	if (st->st_nlink < 2)
		return 1;
	if (tfind(&key, linked, compare_ids))
		return 0;

	id = malloc(sizeof(*id));
	if (!id)
		return -ENOMEM;
	*id = key;
	if (tsearch(id, linked, compare_ids))
		return 1;

	free(id);
	return -ENOMEM;
}

/* Returns NULL, or what went wrong. */
static const char *visit(const FTSENT *entry, void **linked, struct rz_size_scan *scan)
{
	int first;

	/* A file deleted during the walk is no longer part of the set. */
	if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS)
		return entry->fts_errno == ENOENT && entry->fts_level ? NULL :
									strerror(entry->fts_errno);
	if (entry->fts_info != FTS_F)
		return NULL;

	first = is_first_name(linked, entry->fts_statp);
	if (first < 0)
		return strerror(-first);
	if (first && !scan->add(scan->context, entry->fts_statp->st_size))
		return "the files would take 8 EiB or more";
	return NULL;
}

bool rz_scan_size_tree(const char *directory, struct rz_size_scan *scan)
{
	char *roots[] = { (char *)directory, NULL };
	FTS *walk = fts_open(roots, FTS_PHYSICAL | FTS_COMFOLLOW, NULL);
	const char *why = walk ? NULL : strerror(errno);
	const char *where = directory;
	void *linked = NULL;

	while (!why) {
		const FTSENT *entry = fts_read(walk);

		if (!entry) {
			why = errno ? strerror(errno) : NULL;
			break;
		}
		why = visit(entry, &linked, scan);
		if (why)
			where = entry->fts_path;
	}

	if (why)
		snprintf(scan->error, sizeof(scan->error), "%s: %s", where, why);
	tdestroy(linked, free);
	if (walk)
		fts_close(walk);
	return !why;
}
