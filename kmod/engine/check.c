// SPDX-License-Identifier: GPL-2.0-only
/* A scrub that also marks each slot it meets, and then compares the marks with the bitmaps. */
#include <linux/errno.h>

#include "engine/inspect.h"
#include "engine/private.h"
#include "maintain/scan.h"
#include "pool/crosscheck.h"
#include "vdev/read.h"

struct check {
	struct rz_scan scan;
	struct rz_engine *engine;
	struct rz_check_result *result;
	struct rz_crosscheck slots;

	/* Of the tree that the scan is in. */
	const struct rz_tree *tree;
	u64 nr_node_slots;
	u64 nr_records;
};

static void end_tree(struct check *check)
{
	const struct rz_tree *tree = check->tree;

	if (tree && tree->nr_slots != check->nr_node_slots)
		check->result->wrong_counts++;
	if (tree && rz_tree_map(tree) && rz_tree_map(tree)->nr_mapped != check->nr_records)
		check->result->wrong_counts++;

	check->nr_node_slots = 0;
	check->nr_records = 0;
}

static void note(struct rz_scan *scan, const struct rz_tree *tree, enum rz_class class, u64 address)
{
	struct check *check = container_of(scan, struct check, scan);

	if (tree != check->tree)
		end_tree(check);
	check->tree = tree;

	if (class == RZ_CLASS_NODE) {
		check->nr_node_slots++;
		check->result->nr_nodes++;
	} else {
		check->nr_records++;
		check->result->nr_records++;
	}

	/* A node that the replay has changed has no block. */
	if (address != RZ_NO_ADDRESS)
		rz_crosscheck_mark(&check->slots, class, address);
}

static void mark_log(struct check *check)
{
	const struct rz_log *log = &check->engine->volumes.log;
	struct rz_crosscheck *slots = &check->slots;

	rz_crosscheck_mark(slots, RZ_CLASS_LOG, log->tail_segment);
	for (u64 position = log->tail; position < log->head; position++)
		rz_crosscheck_mark(slots, RZ_CLASS_LOG, rz_ring_at(log, position)->block_address);
	rz_crosscheck_mark(slots, RZ_CLASS_LOG, log->open.address);
}

static int run(struct check *check)
{
	struct rz_check_result *result = check->result;
	struct rz_pool *pool = &check->engine->pool;
	int r = rz_crosscheck_begin(&check->slots, pool) ?:
		rz_scan_run(&check->scan, RZ_NR_STAGES, U64_MAX);

	if (r)
		return r;

	end_tree(check);
	mark_log(check);
	r = rz_crosscheck_compare(&check->slots);

	result->leaked_slots = check->slots.leaked_slots;
	result->unallocated_slots = check->slots.unallocated_slots;
	result->doubly_used_slots = check->slots.doubly_used_slots;
	result->wrong_counts += check->slots.miscounted_slabs;
	result->nr_log_blocks = check->scan.nr_log_blocks;
	result->lost_nodes = check->scan.nr_lost_nodes;
	result->lost_sectors = atomic64_read(&check->scan.lost_sectors);
	result->damaged_sectors = atomic64_read(&check->scan.damaged_sectors) +
				  rz_repair_labels(&pool->store, true);
	return r;
}

int rz_engine_check(struct rz_engine *engine, struct rz_check_result *result, struct rz_why *why)
{
	struct check check = {
		.scan = { .m = &engine->maintenance, .read_flags = RZ_READ_SCRUB, .note = note },
		.engine = engine,
		.result = result,
	};
	int r;

	if (!rz_engine_is_read_only(engine))
		return rz_refuse(why, -EINVAL, "only a pool that is read-only can be checked");

	*result = (struct rz_check_result) { };
	r = run(&check);
	rz_crosscheck_end(&check.slots);
	return rz_refuse_load(why, r, "the pool");
}
