// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "leftovers.h"
#include "sysfs.h"

#define UUID_TEXT_LENGTH 36

/* Whether raidzctl made the device, with that suffix.  If so, it gives the UUID before that. */
static bool read_uuid(const struct rz_mapping *mapping, const char *suffix, u8 *uuid)
{
	const char *text = mapping->uuid + strlen(RZ_DM_UUID_PREFIX);

	return !strncmp(mapping->uuid, RZ_DM_UUID_PREFIX, strlen(RZ_DM_UUID_PREFIX)) &&
	       strlen(text) >= UUID_TEXT_LENGTH && !strcmp(text + UUID_TEXT_LENGTH, suffix) &&
	       !uuid_parse_range(text, text + UUID_TEXT_LENGTH, uuid);
}

static bool is_called(const struct rz_mapping *mapping, const u8 *pool_uuid, const char *word)
{
	return word && (!strcmp(mapping->name, rz_pool_dm_name(rz_skip_mapper_folder(word)).text) ||
			!strcasecmp(word, rz_uuid_text(pool_uuid).text));
}

/* The device is looked at again under the lock, since its maker may have been alive. */
static bool remove_unstarted_pool(const struct rz_mapping *seen, const u8 *pool_uuid, bool wait)
{
	struct rz_error ignored;
	const int lock = (wait ? rz_mapper_lock : rz_mapper_try_lock)(pool_uuid, &ignored);
	struct rz_mapping now;
	bool removed;

	if (lock < 0)
		return false;
	removed = !rz_mapper_get(seen->name, &now, &ignored) && !*now.target &&
		  !strcmp(now.uuid, seen->uuid) && !rz_mapper_remove(now.name, false, &ignored);
	free(now.params);
	close(lock);
	return removed;
}

/* A node that outlives its device would lead to whichever device gets that number next. */
static void remove_stale_nodes(const char *pool_name)
{
	char pattern[RZ_NAME_BYTES + 32];
	struct rz_error ignored;
	glob_t nodes;

	if (rz_check_pool_name(pool_name, &ignored))
		return;
	snprintf(pattern, sizeof(pattern), "/dev/mapper/%s{," RZ_POOL_DM_SUFFIX ",-*}", pool_name);
	if (glob(pattern, GLOB_BRACE, NULL, &nodes))
		return;
	for (size_t i = 0; i < nodes.gl_pathc; i++) {
		const char *name = rz_skip_mapper_folder(nodes.gl_pathv[i]);
		const dev_t devno = rz_devno_of(nodes.gl_pathv[i]);

		if (devno && strcmp(rz_sysfs_read(devno, "dm/name").text, name) != 0)
			rz_mapper_mend_node(name);
	}
	globfree(&nodes);
}

bool rz_leftovers_clear(const char *word)
{
	struct rz_mappings all;
	struct rz_error ignored;
	bool found = false;

	if (rz_mapper_list(NULL, &all, &ignored))
		return false;
	for (size_t i = 0; i < all.count; i++) {
		const struct rz_mapping *mapping = &all.items[i];
		u8 uuid[RZ_UUID_BYTES];

		if (!*mapping->target && read_uuid(mapping, RZ_POOL_DM_UUID_SUFFIX, uuid)) {
			const bool wanted = is_called(mapping, uuid, word);

			found |= remove_unstarted_pool(mapping, uuid, wanted) && wanted;
		}
		/* A forced stop has cut this volume's device off, and was to remove it next. */
		if (!strcmp(mapping->target, "error") && read_uuid(mapping, "", uuid))
			rz_mapper_remove(mapping->name, true, &ignored);
	}
	rz_mappings_free(&all);
	if (word)
		remove_stale_nodes(rz_skip_mapper_folder(word));
	return found;
}

static bool belongs_to(const struct rz_mapping *mapping, const struct rz_running *pool)
{
	u8 uuid[RZ_UUID_BYTES];

	if (mapping->devno == pool->mapping.devno)
		return read_uuid(mapping, RZ_POOL_DM_UUID_SUFFIX, uuid);
	if (!read_uuid(mapping, "", uuid))
		return false;
	for (size_t i = 0; i < pool->status.nr_volumes; i++)
		if (!memcmp(uuid, pool->status.volumes[i].uuid, RZ_UUID_BYTES))
			return true;
	return false;
}

static void clear_device(const struct rz_mapping *mapping)
{
	char node[sizeof(mapping->name) + sizeof("/dev/mapper/")];
	struct rz_error ignored;

	if (!*mapping->target) {
		rz_mapper_remove(mapping->name, false, &ignored);
		return;
	}

	/* raidzctl leaves no device suspended, so such a table is somebody else's. */
	if (mapping->has_inactive_table && !mapping->suspended)
		rz_mapper_clear_table(mapping->name);
	snprintf(node, sizeof(node), "/dev/mapper/%s", mapping->name);
	if (rz_devno_of(node) != mapping->devno)
		rz_mapper_mend_node(mapping->name);
}

void rz_leftovers_clear_running(const struct rz_running *pool)
{
	struct rz_mappings all;
	struct rz_error ignored;

	rz_mapper_list(NULL, &all, &ignored);
	for (size_t i = 0; i < all.count; i++)
		if (belongs_to(&all.items[i], pool))
			clear_device(&all.items[i]);
	rz_mappings_free(&all);
	remove_stale_nodes(pool->status.name);
}
