// SPDX-License-Identifier: GPL-2.0-only
/*
 * A block is read a band of rows at a time, with rising effort:
 *
 *  1. the wanted sectors, from members that are known to have them;
 *  2. the rest of each row in which one of those is missing or wrong;
 *  3. for rows that still do not come right, whatever slow, stale or faulted
 *     members have.  Stale ones come late because they are wrong so often that
 *     a 32-bit checksum would now and then let one pass;
 *  4. the sectors in suspect ranges, each of which may take minutes.
 *
 * A band that does not come right is read again, twice.  And a verdict counts
 * only if the members and the layout stood still meanwhile, so that a passing
 * failure neither blames a member nor fails a read.
 *
 * A replay has to know why a block is unreadable.  A block that was flushed comes
 * right from any columns but `parity`.  So it is torn if no more than that many
 * are in doubt, and it still does not.  A column is in doubt if its member is out
 * or missed writes, if the read fails, or if two reads return different bytes.
 */
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "parity/checksum.h"
#include "util/trace.h"
#include "vdev/batch.h"
#include "vdev/health.h"
#include "vdev/latency.h"
#include "vdev/read.h"
#include "vdev/row.h"
#include "vdev/write.h"

#define BAND_CELLS		RZ_MAX_CHILDREN
#define RESERVED_WORKSPACES	4
#define STREAM_SECTORS		4
#define MAX_ATTEMPTS		3
/* A refused assembly costs more than a failed read. */
#define MAX_REPLAY_ATTEMPTS	8
/* A user's read stops asking for suspect sectors after so many of the members' timeouts. */
#define USER_TIMEOUTS		2

/* What is looked for on members that are not trusted with it, in this order. */
enum doubt {
	DOUBT_DATA,
	DOUBT_MISSING_PARITY,
	DOUBT_WRONG_PARITY,	/* rebuilt from a bad sector, or one of several sides' copies */
	NR_DOUBTS,
};

/* What the witnesses said of one cell in one attempt. */
struct testimony {
	u32 digest;
	bool given;
};

struct workspace {
	struct rz_store *store;
	struct rz_read *read;
	struct rz_block block;
	struct rz_batch batch;
	u32 generation;
	unsigned long start_jiffies;

	u32 first_row;
	u32 nr_rows;
	u32 nr_cells;
	DECLARE_BITMAP(unsolved, BAND_CELLS);	/* rows, from first_row */
	struct rz_cell cells[BAND_CELLS];
	struct testimony now[BAND_CELLS];
	struct testimony before[BAND_CELLS];
	struct rz_buf *scratch[RZ_ROW_SCRATCH];
	void *columns[RZ_MAX_CHILDREN];
};

/* Cells are in the order of the block's sectors, so a cell's number gives its place. */
static u32 cell_row(const struct workspace *w, u32 cell)
{
	return w->first_row + cell / w->block.stripe.width;
}

static u32 cell_column(const struct workspace *w, u32 cell)
{
	return cell % w->block.stripe.width;
}

static bool is_data(const struct workspace *w, u32 cell)
{
	return cell_column(w, cell) >= w->block.stripe.parity;
}

static u32 data_index(const struct workspace *w, u32 cell)
{
	return rz_stripe_data_index(&w->block.stripe, cell_row(w, cell), cell_column(w, cell));
}

static u64 cell_linear(const struct workspace *w, u32 cell)
{
	return rz_stripe_linear(&w->block.stripe, cell_row(w, cell), cell_column(w, cell));
}

static bool is_wanted(const struct workspace *w, u32 cell)
{
	return is_data(w, cell) &&
	       (!w->read->wanted || test_bit(data_index(w, cell), w->read->wanted));
}

static bool in_unsolved_row(const struct workspace *w, u32 cell)
{
	return test_bit(cell_row(w, cell) - w->first_row, w->unsolved);
}

static bool verify(void *context, u32 index, const void *data)
{
	const struct rz_read *read = context;

	return (index && (read->flags & RZ_READ_LOG_HEAD)) || read->verify(read, index, data);
}

static struct rz_row band_row(struct workspace *w, u32 n)
{
	return (struct rz_row) {
		.stripe = &w->block.stripe,
		.index = w->first_row + n,
		.cells = &w->cells[n * w->block.stripe.width],
		.columns = w->columns,
		.zeros = w->store->zeros->data,
		.verify = verify,
		.context = w->read,
	};
}

static void ask(struct workspace *w, u32 n, const struct rz_copy *copy)
{
	struct rz_cell *cell = &w->cells[n];

	cell->asked = true;
	cell->witness = copy->online && rz_member_has_log(w->store, copy->member);
	rz_batch_add(&w->batch, copy->drive, RZ_CMD_READ, copy->sector, cell->buf, &cell->result);
}

static void ask_trusted(struct workspace *w, u32 n)
{
	struct rz_cell *cell = &w->cells[n];
	struct rz_copy copy;

	if (cell->member || !rz_block_source(&w->block, cell_row(w, n), cell_column(w, n), &copy))
		return;
	if (!(w->read->flags & RZ_READ_SCRUB) && rz_copy_avoid(&copy))
		return;

	cell->member = copy.member;
	cell->unverified = copy.unverified;
	ask(w, n, &copy);
}

/* One that was taken offline to be replaced may have what the rebuild could not get. */
static bool may_be_asked(const struct rz_member *member)
{
	return READ_ONCE(member->state) != RZ_MEMBER_OFFLINE ||
	       rz_child_member_with(&member->vdev->children[member->child], RZ_MEMBER_UNVERIFIED);
}

static bool ask_other(struct workspace *w, u32 n, u32 rank)
{
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_for_each_copy(copy, &copies, &w->block, cell_row(w, n), cell_linear(w, n)) {
		if (copy->primary && copy->drive && copy->member != w->cells[n].member &&
		    may_be_asked(copy->member) && !rank--) {
			ask(w, n, copy);
			return true;
		}
	}
	return false;
}

/* Waits for what was asked, and judges the data.  -EAGAIN if a disk kept a buffer. */
static int collect(struct workspace *w, bool trusted)
{
	if (rz_batch_wait(&w->batch) == -ETIMEDOUT)
		return -EAGAIN;

	for (u32 n = 0; n < w->nr_cells; n++) {
		struct rz_cell *cell = &w->cells[n];

		if (!cell->asked)
			continue;

		cell->asked = false;
		if (w->read->why && cell->witness && !cell->result) {
			w->now[n].digest = w->now[n].digest * 31 + rz_crc_sector(cell->buf->data);
			w->now[n].given = true;
		}

		if (cell->result)
			cell->state = RZ_CELL_EMPTY;
		else if (!is_data(w, n))
			cell->state = RZ_CELL_READ;
		else if (verify(w->read, data_index(w, n), cell->buf->data))
			cell->state = RZ_CELL_GOOD;
		else
			cell->state = RZ_CELL_WRONG;

		if (trusted) {
			cell->unreadable = cell->result;
			cell->suspect = cell->result == -ENODATA;
			cell->damaged = cell->unreadable || cell->state == RZ_CELL_WRONG;
		}
	}
	return 0;
}

static void mark_rows_that_lack_data(struct workspace *w, bool before_reading)
{
	for (u32 n = 0; n < w->nr_cells; n++) {
		const struct rz_cell *cell = &w->cells[n];

		if (is_wanted(w, n) &&
		    (before_reading ? !cell->asked : cell->state != RZ_CELL_GOOD))
			__set_bit(cell_row(w, n) - w->first_row, w->unsolved);
	}
}

static int read_unsolved_rows(struct workspace *w)
{
	for (u32 n = 0; n < w->nr_cells; n++)
		if (in_unsolved_row(w, n))
			ask_trusted(w, n);
	return collect(w, true);
}

/* The companion of a log header was believed unseen; it may be what is wrong. */
static bool solve_without_companion(struct workspace *w, const struct rz_row *row)
{
	const u32 last = rz_stripe_row_columns(row->stripe, row->index) - 1;
	const enum rz_cell_state state = row->cells[last].state;

	if (!(w->read->flags & RZ_READ_LOG_HEAD) || last == row->stripe->parity)
		return false;

	row->cells[last].state = RZ_CELL_WRONG;
	if (rz_row_solve(row))
		return true;

	/* A parity may yet turn up on another member, and then the companion is needed. */
	row->cells[last].state = state;
	return false;
}

static void solve_rows(struct workspace *w)
{
	unsigned long n;

	for_each_set_bit(n, w->unsolved, w->nr_rows) {
		const struct rz_row row = band_row(w, n);

		if (!rz_row_solve(&row) && !solve_without_companion(w, &row))
			continue;

		if (!(w->read->flags & RZ_READ_LOG_HEAD) &&
		    !rz_row_restore_parity(&row, w->scratch))
			pr_err_ratelimited(
				"raidz: %s: block %#llx has two versions that pass its checksums\n",
				w->store->name, w->read->address);
		__clear_bit(n, w->unsolved);
	}
}

static bool is_doubted(const struct workspace *w, u32 n, enum doubt doubt)
{
	const struct rz_cell *cell = &w->cells[n];

	if (!in_unsolved_row(w, n) || is_data(w, n) != (doubt == DOUBT_DATA))
		return false;
	if (doubt == DOUBT_DATA)
		return cell->state != RZ_CELL_GOOD;
	if (doubt == DOUBT_MISSING_PARITY)
		return !cell->member || cell->unreadable;
	return cell->unverified || (cell->member && READ_ONCE(w->block.vdev->has_extra_sides));
}

/* Tries, in turn, each of the other copies of the cells that are doubted. */
static int last_resort(struct workspace *w, enum doubt doubt)
{
	bool any = true;
	int r = 0;

	for (u32 rank = 0; !r && any; rank++) {
		any = false;
		w->batch.flags |= RZ_IO_FORCE | RZ_IO_RETRY;
		for (u32 n = 0; n < w->nr_cells; n++) {
			if (is_doubted(w, n, doubt) && ask_other(w, n, rank)) {
				w->cells[n].damaged |= doubt == DOUBT_WRONG_PARITY;
				any = true;
			}
		}
		w->batch.flags &= ~(RZ_IO_FORCE | RZ_IO_RETRY);

		r = collect(w, false);
		if (!r && any)
			solve_rows(w);
	}
	return r;
}

static bool is_out_of_time(const struct workspace *w)
{
	const unsigned long timeout = (unsigned long)READ_ONCE(w->store->iosched.timeout_seconds) *
				      HZ;

	return (w->read->flags & RZ_READ_FAILFAST) &&
	       jiffies - w->start_jiffies > USER_TIMEOUTS * timeout;
}

/* One at a time, since the first that can be read may be enough for its row. */
static int retry_suspects(struct workspace *w)
{
	struct rz_copy copy;
	int r = 0;

	for (u32 n = 0; !r && n < w->nr_cells && !is_out_of_time(w); n++) {
		const struct rz_cell *cell = &w->cells[n];

		if (!in_unsolved_row(w, n) || !cell->suspect || cell->state == RZ_CELL_GOOD ||
		    !rz_block_source(&w->block, cell_row(w, n), cell_column(w, n), &copy) ||
		    copy.member != cell->member)
			continue;

		w->batch.flags |= RZ_IO_RETRY;
		ask(w, n, &copy);
		w->batch.flags &= ~RZ_IO_RETRY;
		r = collect(w, true);
		if (!r && !cell->result)
			solve_rows(w);
	}
	return r;
}

static int gather(struct workspace *w)
{
	/* The quick way reads any side of a mirror, so any may be what sent us here. */
	const bool whole = (w->read->flags & (RZ_READ_SCRUB | RZ_READ_FILL)) ||
			   w->block.vdev->type == RZ_VDEV_MIRROR;
	int r;

	for (u32 n = 0; n < w->nr_cells; n++) {
		if (!is_wanted(w, n))
			continue;

		ask_trusted(w, n);
		if (whole)
			__set_bit(cell_row(w, n) - w->first_row, w->unsolved);
	}
	mark_rows_that_lack_data(w, true);
	r = read_unsolved_rows(w);
	if (r)
		return r;

	mark_rows_that_lack_data(w, false);
	if (bitmap_empty(w->unsolved, w->nr_rows))
		return 0;

	r = read_unsolved_rows(w);
	if (r)
		return r;

	solve_rows(w);
	for (enum doubt doubt = 0; !r && doubt < NR_DOUBTS; doubt++)
		r = last_resort(w, doubt);
	return r ?: retry_suspects(w);
}

/* A member that cannot be read at all is faulted, which may suspend the pool. */
static void probe_failed_members(struct workspace *w)
{
	for (u32 n = 0; n < w->nr_cells; n++) {
		struct rz_member *member = w->cells[n].member;
		u32 first = 0;

		if (!w->cells[n].unreadable)
			continue;

		while (w->cells[first].member != member || !w->cells[first].unreadable)
			first++;
		if (first == n)
			rz_member_probe(w->store, member);
	}
}

static bool is_solved(const struct workspace *w)
{
	return bitmap_empty(w->unsolved, w->nr_rows);
}

static bool verdict_stands(struct workspace *w)
{
	bool damaged = false;

	for (u32 n = 0; n < w->nr_cells; n++)
		damaged |= w->cells[n].damaged;
	if (!damaged && is_solved(w))
		return true;

	if (rz_vdev_shape(w->block.vdev).version != w->block.shape.version)
		return false;
	if (is_solved(w))
		return true;

	probe_failed_members(w);
	return rz_store_generation(w->store) == w->generation && !rz_store_state(w->store);
}

static bool is_certain(const struct workspace *w, u32 n)
{
	return w->now[n].given && w->before[n].given && w->now[n].digest == w->before[n].digest;
}

static bool has_torn_row(const struct workspace *w)
{
	const struct rz_stripe *stripe = &w->block.stripe;
	unsigned long row;

	/* Most often the log simply ends here, and then the place of its header shows that. */
	if ((w->read->flags & RZ_READ_LOG_HEAD) && is_certain(w, stripe->parity))
		return true;

	for_each_set_bit(row, w->unsolved, w->nr_rows) {
		u32 nr_doubtful = 0;

		for (u32 i = 0; i < rz_stripe_row_columns(stripe, w->first_row + row); i++)
			nr_doubtful += !is_certain(w, row * stripe->width + i);
		if (nr_doubtful <= stripe->parity)
			return true;
	}
	return false;
}

static size_t explain_cell(const struct workspace *w, u32 n, char *text, size_t size)
{
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_copies_start(&copies, &w->block, cell_row(w, n), cell_linear(w, n));
	copy = rz_copies_next(&copies);
	if (!copy)
		return 0;
	if (!copy->online || !w->cells[n].witness)
		return scnprintf(text, size, "member %u of vdev %u is %s", copy->member->child,
				 w->block.vdev->id, copy->online ? "out of date" : "missing");
	return scnprintf(text, size, "%s %s at byte %llu", copy->drive->name,
			 w->cells[n].result ? "cannot be read" : "garbles its reads",
			 copy->sector << RZ_SECTOR_SHIFT);
}

/* Names as many of the doubtful columns of a row as it takes to make that unreadable. */
static void explain(const struct workspace *w)
{
	const u32 row = find_first_bit(w->unsolved, w->nr_rows);
	const struct rz_stripe *stripe = &w->block.stripe;
	const size_t size = sizeof(w->read->why->text);
	char *text = w->read->why->text;
	size_t length = 0;
	u32 nr_named = 0;

	for (u32 i = 0; i < rz_stripe_row_columns(stripe, w->first_row + row); i++) {
		const u32 n = row * stripe->width + i;

		if (is_certain(w, n) || nr_named > stripe->parity)
			continue;
		if (nr_named++)
			length += scnprintf(text + length, size - length, ", ");
		length += explain_cell(w, n, text + length, size - length);
	}
}

static int attempt(struct workspace *w)
{
	int r;

	for (u32 n = 0; n < w->nr_cells; n++) {
		w->cells[n] = (struct rz_cell) { .buf = w->cells[n].buf };
		w->before[n] = w->now[n];
		w->now[n] = (struct testimony) { };
	}
	bitmap_zero(w->unsolved, BAND_CELLS);

	r = gather(w);
	return r ?: (verdict_stands(w) ? 0 : -EAGAIN);
}

static int read_until_sure(struct workspace *w)
{
	const u32 max_attempts = w->read->why ? MAX_REPLAY_ATTEMPTS : MAX_ATTEMPTS;

	memset(w->now, 0, w->nr_cells * sizeof(*w->now));
	for (u32 i = 0; i < max_attempts; i++) {
		const int r = attempt(w);

		if (r || is_solved(w) || is_out_of_time(w))
			return r;
		if (w->read->why && has_torn_row(w)) {
			w->read->torn = true;
			return 0;
		}
	}

	if (w->read->why)
		explain(w);
	return 0;
}

static bool lacks_cell(const struct workspace *w, const struct rz_cell *cell,
		       const struct rz_copy *copy)
{
	const bool was_read = copy->primary && copy->member == cell->member;

	return cell->damaged || ((w->read->flags & RZ_READ_FILL) && !copy->trusted) ||
	       ((w->read->flags & RZ_READ_SPREAD) && !was_read);
}

static void write_cell(struct workspace *w, u32 n)
{
	const struct rz_cell *cell = &w->cells[n];
	const struct rz_copy *copy;
	struct rz_copies copies;

	rz_for_each_copy(copy, &copies, &w->block, cell_row(w, n), cell_linear(w, n))
		if (copy->online && lacks_cell(w, cell, copy))
			rz_batch_add(&w->batch, copy->drive, RZ_CMD_WRITE, copy->sector, cell->buf,
				     NULL);
}

/* Writes only what a checksum has confirmed, or what follows from such data. */
static void repair(struct workspace *w)
{
	struct rz_range range;

	rz_block_enter(&w->block, &range);
	for (u32 n = 0; n < w->nr_cells; n++)
		if (w->cells[n].state == RZ_CELL_GOOD)
			write_cell(w, n);

	/* A member that fails this is faulted. */
	rz_batch_wait(&w->batch);
	rz_range_leave(&w->block.vdev->ranges, &range);
}

static void conclude(struct workspace *w)
{
	struct rz_read *read = w->read;
	u32 nr_damaged = 0;

	for (u32 n = 0; n < w->nr_cells; n++) {
		const struct rz_cell *cell = &w->cells[n];

		if (is_wanted(w, n) && cell->state != RZ_CELL_GOOD)
			__set_bit(data_index(w, n), read->lost);
		else if (is_wanted(w, n) && read->deliver)
			read->deliver(read, data_index(w, n), cell->buf->data);

		if (!cell->damaged)
			continue;

		nr_damaged += cell->state == RZ_CELL_GOOD;
		if (!cell->unreadable && !cell->unverified && !(read->flags & RZ_READ_NO_BLAME))
			rz_member_blame(w->store, cell->member);
	}

	read->nr_damaged += nr_damaged;
	if (nr_damaged)
		trace_raidz_repair(w->store->name, read->address, nr_damaged);
	if ((nr_damaged || (read->flags & (RZ_READ_FILL | RZ_READ_SPREAD))) &&
	    rz_mode_is_writable(rz_store_mode(w->store)) && !(read->flags & RZ_READ_LOG_HEAD))
		repair(w);
}

static bool band_is_wanted(const struct workspace *w)
{
	for (u32 n = 0; n < w->nr_cells; n++)
		if (is_wanted(w, n))
			return true;
	return false;
}

static int try_band(struct workspace *w)
{
	struct rz_store *store = w->store;
	const bool background = w->read->flags & RZ_READ_BACKGROUND;
	LIST_HEAD(bufs);
	int r;

	rz_bufs_get(background ? &store->background_bufs : &store->recovery_bufs,
		    w->nr_cells + RZ_ROW_SCRATCH, &bufs);
	for (u32 n = 0; n < w->nr_cells; n++)
		w->cells[n].buf = rz_buf_pop(&bufs);
	for (u32 i = 0; i < RZ_ROW_SCRATCH; i++)
		w->scratch[i] = rz_buf_pop(&bufs);

	w->generation = rz_store_generation(store);
	w->block.shape = rz_vdev_shape(w->block.vdev);

	r = read_until_sure(w);
	if (!r)
		conclude(w);

	for (u32 n = 0; n < w->nr_cells; n++)
		rz_buf_put(w->cells[n].buf);
	for (u32 i = 0; i < RZ_ROW_SCRATCH; i++)
		rz_buf_put(w->scratch[i]);
	return r;
}

static u32 io_flags(const struct rz_read *read)
{
	const u32 nr_wanted = read->wanted ? bitmap_weight(read->wanted, read->nr_sectors) :
					     read->nr_sectors;

	/* In a scrub, a larger gap is mostly a block that another thread is about to read. */
	if (read->flags & RZ_READ_BACKGROUND)
		return RZ_IO_BACKGROUND | RZ_IO_STREAM |
		       (read->flags & RZ_READ_SCRUB ? RZ_IO_DENSE : 0);
	return nr_wanted >= STREAM_SECTORS ? RZ_IO_STREAM | RZ_IO_GATHER : 0;
}

/* Holds nothing when it returns -EAGAIN, so that its caller may wait out a suspension. */
static int read_bands(struct rz_store *store, struct rz_read *read, const struct rz_block *block,
		      u32 *row)
{
	struct workspace *w = mempool_alloc(&store->workspaces, GFP_NOIO);
	const struct rz_stripe *stripe = &block->stripe;
	int r = 0;

	w->store = store;
	w->read = read;
	w->block = *block;
	w->start_jiffies = jiffies;
	rz_batch_init(&w->batch, &store->iosched, io_flags(read));

	while (!r && *row < stripe->nr_rows) {
		w->first_row = *row;
		w->nr_rows = min_t(u32, BAND_CELLS / stripe->width, stripe->nr_rows - *row);
		w->nr_cells = min(w->nr_rows * stripe->width,
				  stripe->nr_stored - *row * stripe->width);
		if (band_is_wanted(w))
			r = try_band(w);
		if (!r)
			*row += w->nr_rows;
	}

	mempool_free(w, &store->workspaces);
	return r;
}

static bool read_unflushed(struct rz_store *store, struct rz_read *read)
{
	struct rz_write *write = rz_write_find(store, read->address);
	bool found = write && write->nr_sectors == read->nr_sectors;

	for (u32 i = 0; found && i < read->nr_sectors; i++) {
		if (read->wanted && !test_bit(i, read->wanted))
			continue;

		/* Damaged metadata could name a slot that has since been given to another. */
		if (!verify(read, i, write->bufs[i]->data))
			__set_bit(i, read->lost);
		else if (read->deliver)
			read->deliver(read, i, write->bufs[i]->data);
	}

	if (write)
		rz_write_put(write);
	return found;
}

static int read_stored(struct rz_store *store, struct rz_read *read, const struct rz_block *block)
{
	u32 row = 0;
	int r;

	do {
		r = read->flags & RZ_READ_USER ? rz_store_state(store) : rz_store_wait(store);
		if (!r)
			r = read_bands(store, read, block, &row);
	} while (r == -EAGAIN);
	return r;
}

/* Where several members hold one column, a scrub has to check each of them. */
static int read_sources(struct rz_store *store, struct rz_read *read, struct rz_block *block)
{
	const u32 nr_sources = READ_ONCE(block->vdev->nr_sources);
	int r = 0;

	if (nr_sources < 2 || !(read->flags & RZ_READ_SCRUB))
		return read_stored(store, read, block);

	for (block->source = 0; !r && block->source < nr_sources; block->source++)
		r = read_stored(store, read, block);
	return r;
}

int rz_block_read(struct rz_store *store, struct rz_read *read)
{
	struct rz_block block;
	int r = 0;

	bitmap_zero(read->lost, RZ_MAX_RECORD_SECTORS);
	read->nr_damaged = 0;
	read->torn = false;

	if (rz_block_init(store, &block, read->address, read->nr_sectors, read->birth_txg)) {
		read->torn = true;
		for (u32 i = 0; i < read->nr_sectors; i++)
			if (!read->wanted || test_bit(i, read->wanted))
				__set_bit(i, read->lost);
	} else if (!read_unflushed(store, read)) {
		r = read_sources(store, read, &block);
	}

	return r ?: (bitmap_empty(read->lost, RZ_MAX_RECORD_SECTORS) ? 0 : -EBADMSG);
}

int rz_read_prealloc(struct rz_store *store)
{
	return mempool_init_kmalloc_pool(&store->workspaces, RESERVED_WORKSPACES,
					 sizeof(struct workspace));
}
