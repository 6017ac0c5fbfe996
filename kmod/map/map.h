/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume's map: a tree that has, for each record, its block and the checksums of its
 * sectors.  This layer has the one lookup (here), the one way to replace a record's
 * block (update.h), to move it (move.h), and to go through all records (walk.h).
 *
 * Each block has exactly one pointer, in one entry.  So a block is freed when its entry
 * is replaced, and moved by changing that entry alone.
 *
 * A map knows nothing of the log or the write buffer, which may have newer content.
 */
#ifndef RZ_MAP_MAP_H
#define RZ_MAP_MAP_H

#include "map/entry.h"
#include "pool/tree.h"

struct rz_map {
	struct rz_tree tree;
	u32 record_shift;
	u64 nr_mapped;			/* records that have a block; changes in a transaction */
	struct rz_disk_volume *home;	/* in tree.home_node */
};

extern const struct rz_tree_ops rz_map_tree_ops;

/* NULL if @tree is one of the pool's tables. */
static inline struct rz_map *rz_tree_map(const struct rz_tree *tree)
{
	return tree->ops == &rz_map_tree_ops ? container_of(tree, struct rz_map, tree) : NULL;
}

static inline u64 rz_records_for(u64 nr_sectors, u32 record_shift)
{
	return (nr_sectors + BIT_ULL(record_shift) - 1) >> record_shift;
}

static inline u64 rz_map_nr_records(const struct rz_map *map)
{
	return READ_ONCE(map->tree.nr_keys);
}

/* The records of the volume.  After a shrink the map has more, which are holes. */
static inline u64 rz_map_usable_records(const struct rz_map *map)
{
	return READ_ONCE(map->tree.nr_usable_keys);
}

static inline u64 rz_stored_size(const struct rz_disk_volume *entry)
{
	return le64_to_cpu(entry->nr_sectors) - le64_to_cpu(entry->cut_sectors);
}

/* The node slots of a map that has every node. */
u64 rz_map_max_slots(u32 record_shift, u64 nr_records);

/* Needs a transaction.  @home is the volume's row in @home_node; see rz_tree_open(). */
int rz_map_open(struct rz_pool *pool, struct rz_map *map, struct rz_disk_volume *home,
		struct rz_node *home_node, bool thin);

/* Likewise.  The caller dirties the row.  Records beyond the size must be holes. */
void rz_map_set_size(struct rz_map *map, u64 nr_sectors);

/* Likewise.  Corrects the count of the records that have a block. */
void rz_map_recount(struct rz_map *map, u64 nr_mapped);

/*
 * @flags are RZ_TREE_*, and @window is optional.  The caller needs a pin to follow the
 * address.  If the leaf is cached, this takes no lock that the whole pool shares.
 */
int rz_map_lookup(struct rz_map *map, u64 record, u32 flags, struct rz_ref *ref,
		  const struct rz_window *window);

static inline int rz_map_lookup_entry(struct rz_map *map, u64 record, u32 flags,
				      struct rz_entry *entry)
{
	const struct rz_window window = rz_entry_window(entry, map->record_shift);

	return rz_map_lookup(map, record, flags, &entry->ref, &window);
}

bool rz_map_is_cached(struct rz_map *map, u64 record);

/* For a stream that has come to @record: if that begins a leaf, the next is fetched. */
void rz_map_read_ahead(struct rz_map *map, u64 record);

#endif
