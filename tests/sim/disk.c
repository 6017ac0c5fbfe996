// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <stdlib.h>
#include <string.h>

#include "sim/disk.h"
#include "sim/fibers.h"
#include "sim/random.h"
#include "sim/report.h"

#define TEAR_BYTES 512
#define MAX_MISPLACEMENT 32

/* A request in flight. */
struct transfer {
	struct list_head link;
	struct sim_disk *disk;
	struct rz_command *request;
	u64 delay_ns;
	u64 turn_ns; /* when the disk is done with the bad sectors before it, and its own */
	u64 flush_end; /* of the cache as a flush found it, counted like nr_retired */
	bool executed;
	int error;
};

static const char *const op_names[] = { "read", "write", "flush", "discard" };

bool sim_has_magic(const void *data, u64 magic)
{
	const __le64 wanted = cpu_to_le64(magic);

	return memcmp(data, &wanted, sizeof(wanted)) == 0;
}

bool sim_disk_in_end_area(const struct sim_disk *disk, u64 sector)
{
	return sector < RZ_END_SECTORS ||
	       sector >= round_down(disk->disk.nr_sectors, RZ_END_SECTORS) - RZ_END_SECTORS;
}

static const u8 *contents(const struct sim_disk *disk, const struct sim_image *image, u64 sector)
{
	static const u8 zeros[RZ_SECTOR_BYTES];
	const struct sim_page *page = sim_image_get(image, sector);

	if (page)
		return page->data;
	return disk->blank_key ? sim_noise(disk->blank_key + sector) : zeros;
}

static void store(struct sim_image *image, u64 sector, const void *data)
{
	struct sim_page *page = sim_page_new(data);

	sim_image_set(image, sector, page);
	sim_page_put(page);
}

static void tear(const struct sim_disk *disk, struct sim_image *image, u64 sector, const u8 *data)
{
	u8 torn[RZ_SECTOR_BYTES];

	memcpy(torn, contents(disk, image, sector), sizeof(torn));
	for (u32 at = 0; at < sizeof(torn); at += TEAR_BYTES)
		if (sim_one_in(2))
			memcpy(torn + at, data + at, TEAR_BYTES);
	store(image, sector, torn);
}

static bool survives(enum sim_loss loss, bool is_old)
{
	switch (loss) {
	case SIM_LOSE_ALL:
		return false;
	case SIM_LOSE_NONE:
		return true;
	case SIM_LOSE_FEW_SECTORS:
		return !sim_one_in(12);
	case SIM_LOSE_OLDEST:
		return !is_old;
	case SIM_LOSE_NEWEST:
		return is_old;
	default:
		return sim_one_in(2);
	}
}

static void land_in_flight(const struct sim_disk *disk, struct sim_image *image, enum sim_loss loss)
{
	const struct transfer *transfer;

	list_for_each_entry(transfer, &disk->in_flight, link) {
		const struct rz_command *request = transfer->request;

		if (request->op != RZ_CMD_WRITE || transfer->executed)
			continue;

		for (u32 i = 0; i < request->nr_sectors; i++)
			if (survives(loss, false))
				store(image, request->sector + i, request->data[i]);
			else if (loss == SIM_TEAR_SECTORS)
				tear(disk, image, request->sector + i, request->data[i]);
	}
}

static struct sim_image image_after_cut(const struct sim_disk *disk, enum sim_loss loss)
{
	const u32 nr_old = sim_between(disk->nr_flushed, disk->nr_cached);
	struct sim_image image = sim_image_copy(&disk->medium);

	for (u32 i = 0; i < disk->nr_cached; i++) {
		const struct sim_cached *cached = &disk->cache[i];

		if (i < disk->nr_flushed || survives(loss, i < nr_old))
			sim_image_set(&image, cached->sector, cached->page);
		else if (loss == SIM_TEAR_SECTORS)
			tear(disk, &image, cached->sector, cached->page->data);
	}
	land_in_flight(disk, &image, loss);
	return image;
}

/* Takes the first @count writes off the cache. */
static void retire(struct sim_disk *disk, u32 count, bool to_medium)
{
	if (!count)
		return;

	for (u32 i = 0; i < count; i++) {
		if (to_medium)
			sim_image_set(&disk->medium, disk->cache[i].sector, disk->cache[i].page);
		sim_page_put(disk->cache[i].page);
	}
	disk->nr_cached -= count;
	disk->nr_retired += count;
	disk->nr_flushed = 0;
	memmove(disk->cache, disk->cache + count, disk->nr_cached * sizeof(*disk->cache));
}

/* Takes over @image. */
static void replace_contents(struct sim_disk *disk, struct sim_image image)
{
	retire(disk, disk->nr_cached, false);
	sim_image_free(&disk->medium);
	sim_image_free(&disk->view);
	disk->medium = image;
	disk->view = sim_image_copy(&image);
}

static void cache_write(struct sim_disk *disk, u64 sector, const void *data)
{
	struct sim_page *page = sim_page_new(data);

	if (disk->nr_cached == disk->cache_capacity) {
		disk->cache_capacity = 2 * disk->cache_capacity + 64;
		disk->cache = sim_resize(disk->cache, disk->cache_capacity * sizeof(*disk->cache));
	}
	disk->cache[disk->nr_cached++] = (struct sim_cached){ sector, page };
	sim_image_set(&disk->view, sector, page);
}

static bool is_spared(const struct sim_disk *disk, u64 sector)
{
	return disk->faults.spares_end_areas && sim_disk_in_end_area(disk, sector);
}

static bool is_bad(const struct sim_disk *disk, u64 sector)
{
	const struct sim_page *page = sim_image_get(&disk->view, sector);

	if (page && page->unreadable)
		return true;
	return disk->faults.blind_odds && !is_spared(disk, sector) &&
	       sim_hash(disk->latency_ns, sector) % disk->faults.blind_odds == 0;
}

static bool meets_bad_sector(const struct sim_disk *disk, const struct rz_command *request)
{
	for (u32 i = 0; request->op == RZ_CMD_READ && i < request->nr_sectors; i++)
		if (is_bad(disk, request->sector + i))
			return true;
	return false;
}

static bool strikes(const struct sim_disk *disk, u32 odds, u64 sector)
{
	return odds && !is_spared(disk, sector) && sim_one_in(odds);
}

static int do_read(struct sim_disk *disk, const struct rz_command *request)
{
	bool failed = disk->faults.fails[RZ_CMD_READ] ||
		      strikes(disk, disk->faults.read_error_odds, request->sector);

	for (u32 i = 0; i < request->nr_sectors; i++) {
		/* A read that fails leaves rubbish in the buffers. */
		failed |= is_bad(disk, request->sector + i);
		memcpy(request->data[i],
		       failed ? sim_noise(i) : contents(disk, &disk->view, request->sector + i),
		       RZ_SECTOR_BYTES);
	}

	if (strikes(disk, disk->faults.garble_odds, request->sector)) {
		u64 *words = request->data[sim_below(request->nr_sectors)];

		words[sim_below(RZ_SECTOR_BYTES / sizeof(*words))] ^= sim_random() | 1;
	}
	return failed ? -EIO : 0;
}

static int do_write(struct sim_disk *disk, const struct rz_command *request)
{
	const struct sim_faults *faults = &disk->faults;
	const bool failed = faults->fails[RZ_CMD_WRITE];
	u64 sector = request->sector;

	if (faults->drop_odds && sim_one_in(faults->drop_odds))
		return 0;
	if (faults->misplace_odds && sim_one_in(faults->misplace_odds))
		sector = min(sector + sim_skewed(MAX_MISPLACEMENT),
			     disk->disk.nr_sectors - request->nr_sectors);

	/* The last flush is not on the medium yet, just so that it can be taken back. */
	if (faults->lie == SIM_IGNORES_FLUSH_BEFORE_ROOT &&
	    sim_has_magic(request->data[0], RZ_ROOT_MAGIC))
		disk->nr_flushed = 0;

	for (u32 i = 0; i < request->nr_sectors; i++)
		if (!failed || sim_one_in(4))
			cache_write(disk, sector + i, request->data[i]);
	return failed ? -EIO : 0;
}

/* It takes effect on the medium at once, which is the worst that a power cut could leave. */
static int do_discard(struct sim_disk *disk, const struct rz_command *request)
{
	if (disk->faults.fails[RZ_CMD_DISCARD])
		return -EIO;

	sim_disk_scramble(disk, request->sector, request->discard_sectors);
	return 0;
}

static bool has_unflushed(const struct sim_disk *disk, u64 magic)
{
	for (u32 i = disk->nr_flushed; i < disk->nr_cached; i++)
		if (sim_has_magic(disk->cache[i].page->data, magic))
			return true;
	return false;
}

static bool ignores_flush(const struct sim_disk *disk)
{
	switch (disk->faults.lie) {
	case SIM_IGNORES_EVERY_FLUSH:
		return true;
	case SIM_IGNORES_FLUSH_OF_ROOT:
		return has_unflushed(disk, RZ_ROOT_MAGIC);
	case SIM_IGNORES_FLUSH_OF_LOG:
		return has_unflushed(disk, RZ_LOG_MAGIC);
	default:
		return false;
	}
}

static int do_flush(struct sim_disk *disk, u64 end)
{
	if (disk->faults.fails[RZ_CMD_FLUSH] || disk->faults.fails_next_flush) {
		disk->faults.fails_next_flush = false;
		replace_contents(disk, image_after_cut(disk, sim_below(SIM_NR_LOSSES)));
		return -EIO;
	}

	if (!ignores_flush(disk)) {
		retire(disk, disk->nr_flushed, true);
		disk->nr_flushed = end > disk->nr_retired ? end - disk->nr_retired : 0;
	}
	return 0;
}

static void execute(struct transfer *transfer)
{
	const struct rz_command *request = transfer->request;
	struct sim_disk *disk = transfer->disk;

	if (transfer->executed)
		return;

	if (request->op == RZ_CMD_READ)
		transfer->error = do_read(disk, request);
	else if (request->op == RZ_CMD_WRITE)
		transfer->error = do_write(disk, request);
	else if (request->op == RZ_CMD_DISCARD)
		transfer->error = do_discard(disk, request);
	else
		transfer->error = do_flush(disk, transfer->flush_end);
	transfer->executed = true;
}

static void reach_cut_point(struct transfer *transfer, enum rz_command_op op)
{
	if (transfer->request->op == op && !transfer->executed && transfer->disk->at_cut_point)
		transfer->disk->at_cut_point(transfer->disk, transfer->request);
}

static void finish(struct transfer *transfer, bool in_interrupt)
{
	struct rz_command *request = transfer->request;
	int error;

	reach_cut_point(transfer, RZ_CMD_FLUSH);
	execute(transfer);
	error = transfer->error;
	sim_trace(2, "%s: %s %llu+%u ends with %d", transfer->disk->disk.name,
		  op_names[request->op], request->sector, request->nr_sectors, error);
	list_del(&transfer->link);
	free(transfer);

	sim_set_in_interrupt(in_interrupt);
	request->done(request, error);
	sim_set_in_interrupt(false);
}

static bool is_hung(const struct sim_disk *disk)
{
	return sim_clock_ns() < disk->faults.hung_until_ns && !disk->off;
}

static void transfer_main(void *argument)
{
	struct transfer *transfer = argument;
	struct sim_disk *disk = transfer->disk;
	const u64 slowness = transfer->request->op == RZ_CMD_FLUSH || sim_one_in(32) ? 16 : 1;

	shim_sleep_ns(transfer->delay_ns +
		      sim_between(disk->latency_ns / 8, disk->latency_ns * slowness));
	while (disk->busy_until_ns && sim_clock_ns() < transfer->turn_ns)
		shim_wait(&disk->nr_wakes, disk->nr_wakes, transfer->turn_ns);
	while (is_hung(disk))
		shim_wait(&disk->nr_wakes, disk->nr_wakes, disk->faults.hung_until_ns);
	finish(transfer, true);
}

static void check_request(const struct sim_disk *disk, const struct rz_command *request)
{
	const bool is_discard = request->op == RZ_CMD_DISCARD;

	if (is_discard) {
		expect(disk->disk.takes_discards && request->discard_sectors);
		expect_at_least(request->sector, RZ_DATA_START);
		expect(!sim_disk_in_end_area(disk, request->sector + request->discard_sectors - 1));
	}
	if ((request->op == RZ_CMD_WRITE || is_discard) && disk->must_not_be_written)
		sim_fail("%s must not be written, but sector %llu is", disk->disk.name,
			 request->sector);

	expect((request->op == RZ_CMD_FLUSH || is_discard) == (request->nr_sectors == 0));
	expect_at_most(request->nr_sectors, RZ_COMMAND_SECTORS);
	if (request->nr_sectors)
		expect_at_most(request->sector, disk->disk.nr_sectors - request->nr_sectors);
	for (u32 i = 0; i < request->nr_sectors; i++)
		expect(IS_ALIGNED((uintptr_t)request->data[i], RZ_SECTOR_BYTES));
}

static void submit(struct rz_disk *rz_disk, struct rz_command *request)
{
	struct sim_disk *disk = to_sim_disk(rz_disk);
	struct transfer *transfer = sim_alloc(sizeof(*transfer));
	bool prompt;

	check_request(disk, request);
	sim_trace(2, "%s: %s %llu+%u", rz_disk->name, op_names[request->op], request->sector,
		  request->nr_sectors);
	disk->counts.requests[request->op]++;
	disk->counts.sectors[request->op] += request->nr_sectors + request->discard_sectors;

	transfer->disk = disk;
	transfer->request = request;
	transfer->flush_end = disk->nr_retired + disk->nr_cached;
	transfer->executed = disk->off;
	transfer->error = -EIO;
	list_add_tail(&transfer->link, &disk->in_flight);
	reach_cut_point(transfer, RZ_CMD_WRITE);
	reach_cut_point(transfer, RZ_CMD_DISCARD);

	transfer->delay_ns = request->op == RZ_CMD_READ ? disk->faults.read_delay_ns : 0;
	if (!disk->off && meets_bad_sector(disk, request)) {
		disk->counts.bad_sector_reads++;
		disk->busy_until_ns = max(disk->busy_until_ns, sim_clock_ns()) +
				      disk->faults.bad_sector_ns;
	}
	transfer->turn_ns = disk->busy_until_ns;
	prompt = !is_hung(disk) && !transfer->delay_ns && transfer->turn_ns <= sim_clock_ns();
	if (prompt && sim_one_in(32)) {
		finish(transfer, false);
		return;
	}

	/* The data may move at any time before the completion; try both ends. */
	if (prompt && request->op != RZ_CMD_FLUSH && sim_one_in(2))
		execute(transfer);
	shim_spawn(transfer_main, transfer, rz_disk->name);
}

static bool is_gone(struct rz_disk *disk)
{
	return to_sim_disk(disk)->pulled;
}

static u64 current_sectors(struct rz_disk *disk)
{
	return disk->nr_sectors;
}

struct sim_disk *sim_disk_new(const char *name, u64 nr_sectors)
{
	struct sim_disk *disk = sim_alloc(sizeof(*disk));

	disk->disk.submit = submit;
	disk->disk.is_gone = is_gone;
	disk->disk.takes_discards = true;
	disk->disk.current_sectors = current_sectors;
	disk->disk.nr_sectors = nr_sectors;
	scnprintf(disk->disk.name, sizeof(disk->disk.name), "%s", name);
	sim_image_init(&disk->view, nr_sectors);
	sim_image_init(&disk->medium, nr_sectors);
	INIT_LIST_HEAD(&disk->in_flight);
	disk->blank_key = sim_one_in(2) ? sim_random() : 0;
	disk->latency_ns = sim_between(50, 1000) * NSEC_PER_USEC;
	return disk;
}

void sim_disk_free(struct sim_disk *disk)
{
	expect(list_empty(&disk->in_flight));
	replace_contents(disk, (struct sim_image){ .height = 1 });
	free(disk->cache);
	free(disk);
}

struct sim_disk *sim_disk_after_cut(const struct sim_disk *disk, enum sim_loss loss)
{
	struct sim_disk *copy = sim_disk_new(disk->disk.name, disk->disk.nr_sectors);

	copy->blank_key = disk->blank_key;
	replace_contents(copy, image_after_cut(disk, loss));
	return copy;
}

static void wake_hung_requests(struct sim_disk *disk)
{
	disk->busy_until_ns = 0;
	disk->nr_wakes++;
	shim_wake(&disk->nr_wakes, true);
}

void sim_disk_power_off(struct sim_disk *disk, enum sim_loss loss)
{
	struct transfer *transfer;

	disk->lost_writes = disk->nr_cached > disk->nr_flushed;
	replace_contents(disk, image_after_cut(disk, loss));
	list_for_each_entry(transfer, &disk->in_flight, link) {
		transfer->executed = true;
		transfer->error = -EIO;
	}
	disk->off = true;
	disk->faults.hung_until_ns = 0;
	wake_hung_requests(disk);
}

void sim_disk_power_on(struct sim_disk *disk)
{
	disk->off = false;
}

void sim_disk_mend(struct sim_disk *disk)
{
	disk->pulled = false;

	/* Writes that are already lost must still be owned up to. */
	disk->faults = (struct sim_faults){ .fails_next_flush = disk->faults.fails_next_flush };
	wake_hung_requests(disk);
}

const void *sim_disk_peek(const struct sim_disk *disk, u64 sector)
{
	return contents(disk, &disk->view, sector);
}

static void overwrite(struct sim_disk *disk, u64 sector, const void *data, bool unreadable)
{
	struct sim_page *page = sim_page_new(data);

	expect(sector < disk->disk.nr_sectors);
	page->unreadable = unreadable;
	sim_image_set(&disk->view, sector, page);
	sim_image_set(&disk->medium, sector, page);
	for (u32 i = 0; i < disk->nr_cached; i++) {
		if (disk->cache[i].sector == sector) {
			sim_page_put(disk->cache[i].page);
			disk->cache[i].page = sim_page_hold(page);
		}
	}
	sim_page_put(page);
}

void sim_disk_poke(struct sim_disk *disk, u64 sector, const void *data)
{
	overwrite(disk, sector, data, false);
}

void sim_disk_scramble(struct sim_disk *disk, u64 sector, u64 nr_sectors)
{
	for (u64 i = 0; i < nr_sectors; i++)
		sim_disk_poke(disk, sector + i, sim_noise(sim_random()));
}

void sim_disk_spoil(struct sim_disk *disk, u64 sector)
{
	overwrite(disk, sector, sim_noise(sector), true);
}

void sim_disk_grow(struct sim_disk *disk, u64 nr_sectors)
{
	static const u8 zeros[RZ_SECTOR_BYTES];
	const u64 old_end = round_down(disk->disk.nr_sectors, RZ_END_SECTORS);

	sim_trace(1, "%s grows to %llu", disk->disk.name, nr_sectors);
	sim_image_grow(&disk->view, nr_sectors);
	sim_image_grow(&disk->medium, nr_sectors);
	disk->disk.nr_sectors = nr_sectors;
	for (u64 sector = old_end; sector < nr_sectors; sector++)
		sim_disk_poke(disk, sector, zeros);
}
