// SPDX-License-Identifier: GPL-2.0-only
#include "vdev/queue.h"

#define MAX_GAP_SECTORS		16	/* cheaper to read than to ask twice */

static bool io_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct rz_io, node)->sector < rb_entry(b, struct rz_io, node)->sector;
}

void rz_queue_add(struct rz_queue *queue, struct rz_io *io)
{
	rb_add(&io->node, &queue->waiting, io_less);
	queue->nr_waiting_sectors += io->nr_sectors;
	queue->pushed |= !(io->flags & RZ_IO_LAZY);
}

void rz_queue_remove(struct rz_queue *queue, struct rz_io *io)
{
	rb_erase(&io->node, &queue->waiting);
	queue->nr_waiting_sectors -= io->nr_sectors;
	if (!queue->waiting.rb_node)
		queue->pushed = false;
}

struct rz_io *rz_queue_next_in_sweep(const struct rz_queue *queue)
{
	struct rb_node *node = queue->waiting.rb_node;
	struct rz_io *best = NULL;

	/* A sweep would leave late lazy writes behind, and send the newest before they merge. */
	while (node && queue->pushed) {
		struct rz_io *io = rb_entry(node, struct rz_io, node);

		if (io->sector >= queue->next_sector) {
			best = io;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return best ?: rz_queue_first(queue);
}

bool rz_io_can_merge(u64 first_sector, const struct rz_io *last, const struct rz_io *next)
{
	u32 max_gap = 0;

	if (last->op == RZ_CMD_FLUSH)
		return true;
	if (last->op == RZ_CMD_DISCARD || next->op == RZ_CMD_DISCARD)
		return false;
	if (((last->flags | next->flags) & (RZ_IO_ALONE | RZ_IO_RETRY)) ||
	    next->sector < rz_io_end(last) || rz_io_end(next) - first_sector > RZ_COMMAND_SECTORS)
		return false;

	if (last->flags & next->flags & RZ_IO_STREAM)
		max_gap = next->flags & RZ_IO_DENSE ? 1 : MAX_GAP_SECTORS;
	return next->sector - rz_io_end(last) <= max_gap;
}
