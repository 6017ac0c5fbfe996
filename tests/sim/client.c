// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "parity/checksum.h"
#include "sim/client.h"

/* What a read can deliver besides a value. */
#define NOT_DELIVERED U32_MAX
#define NEVER_WRITTEN (U32_MAX - 1)

/* A written sector starts with this, and goes on with noise that depends on it. */
struct stamp {
	u32 value;
	u32 sector;
	u32 volume;
};

struct request {
	struct rz_request request;
	struct completion done;
	int error;
	u8 *raw_data;

	struct sim_volume *volume;
	u32 sector;
	u32 count;
	u32 started;
	u32 value; /* of a write */
	u32 values[RZ_REQUEST_SECTORS]; /* of a read */
};

static const char *const op_names[] = { "read", "write", "flush", "discard" };

static struct request *to_request(struct rz_request *request)
{
	return container_of(request, struct request, request);
}

static const u8 *noise_for(const struct stamp *stamp)
{
	return sim_noise((u64)stamp->value << 32 | stamp->sector);
}

static u32 copy_in(struct rz_request *rz_request, u32 index, void *to)
{
	const struct request *request = to_request(rz_request);
	const struct stamp stamp = { request->value, request->sector + index,
				     request->volume->serial };

	expect(index < request->count);
	if (request->value == MODEL_ZEROS) {
		memset(to, 0, RZ_SECTOR_BYTES);
	} else {
		memcpy(to, noise_for(&stamp), RZ_SECTOR_BYTES);
		memcpy(to, &stamp, sizeof(stamp));
	}
	return rz_crc_sector(to);
}

static u32 recognise(const struct sim_volume *volume, u32 sector, const u8 *data)
{
	struct stamp stamp;

	memcpy(&stamp, data, sizeof(stamp));
	if (stamp.value == MODEL_ZEROS)
		return memchr_inv(data, 0, RZ_SECTOR_BYTES) ? NEVER_WRITTEN : MODEL_ZEROS;

	if (stamp.sector != sector || stamp.volume != volume->serial ||
	    memcmp(data + sizeof(stamp), noise_for(&stamp) + sizeof(stamp),
		   RZ_SECTOR_BYTES - sizeof(stamp)) != 0)
		return NEVER_WRITTEN;
	return stamp.value;
}

bool sim_is_data_of(const struct sim_volume *volume, u32 sector, const void *data)
{
	const u32 value = recognise(volume, sector, data);

	return value != MODEL_ZEROS && value != NEVER_WRITTEN;
}

static void copy_out(struct rz_request *rz_request, u32 index, const void *from)
{
	struct request *request = to_request(rz_request);

	expect(index < request->count);
	request->values[index] = recognise(request->volume, request->sector + index, from);
}

static void judge_read(const struct request *request)
{
	const struct sim_volume *volume = request->volume;

	for (u32 i = 0; i < request->count; i++) {
		const u32 value = request->values[i];
		char history[400];

		if (model_allows(&volume->model, request->sector + i, request->started, value))
			continue;

		model_describe(&volume->model, request->sector + i, history, sizeof(history));
		sim_broken_promise("sector %u of \"%s\" reads as %d%s; newest first, it had:%s",
				   request->sector + i, volume->name, (int)value,
				   value == NOT_DELIVERED ? " (nothing was delivered)" :
				   value == NEVER_WRITTEN ? " (never written there)" :
							    "",
				   history);
	}
}

/* A discard need not zero a last record that the end of the volume cuts short. */
static enum model_outcome outcome_of(const struct request *request, u32 sector)
{
	const struct sim_volume *volume = request->volume;

	if (request->error ||
	    (request->request.op == RZ_DISCARD &&
	     sector >= round_down(request->sector + request->count, sim_record_sectors(volume))))
		return MODEL_UNCERTAIN;
	return request->request.fua ? MODEL_DURABLE : MODEL_WRITTEN;
}

static void enter_result(const struct request *request)
{
	struct model *model = &request->volume->model;

	if (request->request.op == RZ_READ) {
		if (!request->error)
			judge_read(request);
		model_end_read(model, request->started);
	} else if (request->request.op == RZ_FLUSH) {
		if (!request->error)
			model_end_flush(model, request->started);
	} else {
		for (u32 at = request->sector; at < request->sector + request->count; at++)
			model_end_write(model, at, request->started, outcome_of(request, at));
	}
}

/* The model learns of the end at once: the very next power cut must honour it. */
static void request_done(struct rz_request *rz_request, int error)
{
	struct request *request = to_request(rz_request);

	request->error = error;
	if (request->volume && !request->volume->machine->off) {
		sim_trace(1, "\"%s\": %s #%u ends with %d", request->volume->name,
			  op_names[rz_request->op], request->started, error);
		enter_result(request);
	}
	complete(&request->done);
}

static struct request *new_request(const struct rz_request_ops *ops, enum rz_request_op op,
				   u64 sector, u64 count)
{
	struct request *request = sim_resize(NULL, sizeof(*request));

	/* The engine may count on nothing in its own fields. */
	memset(request, 0xff, sizeof(*request));
	request->request.ops = ops;
	request->request.op = op;
	request->request.fua = false;
	request->request.sector = sector;
	request->request.nr_sectors = count;
	request->volume = NULL;
	init_completion(&request->done);
	return request;
}

static int submit_and_wait(struct rz_volume *handle, struct request *request)
{
	shim_forbid_sleep(true);
	rz_volume_submit(handle, &request->request);
	shim_forbid_sleep(false);
	wait_for_completion(&request->done);
	sim_progress();
	return request->error;
}

static u64 real_sector(const struct sim_volume *volume, u32 sector)
{
	return sector / SIM_WINDOW_SECTORS * volume->window_stride + sector % SIM_WINDOW_SECTORS;
}

static struct request *prepare(struct sim_volume *volume, enum rz_request_op op, u32 sector,
			       u32 count)
{
	static const struct rz_request_ops ops = { copy_in, copy_out, request_done };
	const u64 first = real_sector(volume, sector);
	struct request *request =
		new_request(&ops, op, first,
			    count ? real_sector(volume, sector + count - 1) + 1 - first : 0);

	expect_at_most(sector + count, sim_size(volume));
	request->volume = volume;
	request->sector = sector;
	request->count = count;
	request->started = op == RZ_READ ? model_start_read(&volume->model) :
					   model_tick(&volume->model);
	sim_trace(1, "\"%s\": %s #%u of %u+%u", volume->name, op_names[op], request->started,
		  sector, count);
	return request;
}

static int run(struct request *request, bool settle)
{
	struct sim_volume *volume = request->volume;
	int r;

	volume->nr_users++;
	r = submit_and_wait(volume->handle, request);
	volume->nr_users--;

	for (u32 i = 0; settle && !r && i < request->count; i++)
		model_settle(&volume->model, request->sector + i, request->values[i]);
	free(request);
	return r;
}

/* How much of @count one request can take. */
static u32 piece(const struct sim_volume *volume, u32 sector, u32 count)
{
	if (volume->window_stride == SIM_WINDOW_SECTORS)
		return min_t(u32, count, RZ_REQUEST_SECTORS);
	return min(count, SIM_WINDOW_SECTORS - sector % SIM_WINDOW_SECTORS);
}

static int read_range(struct sim_volume *volume, u32 sector, u32 count, bool settle)
{
	int r = 0;

	for (u32 n; count && !r; sector += n, count -= n) {
		n = piece(volume, sector, count);
		r = volume->machine->off ? -EIO : run(prepare(volume, RZ_READ, sector, n), settle);
	}
	return r;
}

int sim_try_read(struct sim_volume *volume, u32 sector, u32 count)
{
	return read_range(volume, sector, count, false);
}

int sim_try_write(struct sim_volume *volume, u32 sector, u32 count, u32 flags)
{
	int r = 0;

	for (u32 n; count && !r; sector += n, count -= n) {
		struct request *request;

		if (volume->machine->off)
			return -EIO;

		n = piece(volume, sector, count);
		request = prepare(volume, RZ_WRITE, sector, n);
		request->request.fua = flags & SIM_FUA;
		request->value = flags & SIM_ZEROS ? MODEL_ZEROS : request->started;
		for (u32 i = 0; i < n; i++)
			model_start_write(&volume->model, sector + i, request->started,
					  request->value);
		r = run(request, false);
	}
	return r;
}

int sim_try_discard(struct sim_volume *volume, u32 sector, u32 count)
{
	u32 end = sector + count;
	struct request *request;

	if (volume->machine->off)
		return -EIO;

	request = prepare(volume, RZ_DISCARD, sector, count);
	if (end < sim_size(volume))
		end = round_down(end, sim_record_sectors(volume));
	for (u32 at = round_up(sector, sim_record_sectors(volume)); at < end; at++)
		model_start_write(&volume->model, at, request->started, MODEL_ZEROS);
	return run(request, false);
}

int sim_try_flush(struct sim_volume *volume)
{
	return volume->machine->off ? -EIO : run(prepare(volume, RZ_FLUSH, 0, 0), false);
}

static void expect_success(const struct sim_volume *volume, int result, const char *what,
			   u32 sector, u32 count)
{
	if (result == -EIO && volume->machine->troubled)
		sim_count("requests that failed in trouble", 1);
	else if (result && !volume->machine->off)
		sim_broken_promise("a %s of \"%s\" at %u+%u fails: %s", what, volume->name, sector,
				   count, strerror(-result));
}

void sim_read(struct sim_volume *volume, u32 sector, u32 count)
{
	expect_success(volume, sim_try_read(volume, sector, count), "read", sector, count);
}

void sim_write(struct sim_volume *volume, u32 sector, u32 count, u32 flags)
{
	const bool was_thin = volume->thin;
	const int r = sim_try_write(volume, sector, count, flags);

	if (r != -ENOSPC || !(was_thin || volume->thin))
		expect_success(volume, r, "write", sector, count);
}

void sim_discard(struct sim_volume *volume, u32 sector, u32 count)
{
	expect_success(volume, sim_try_discard(volume, sector, count), "discard", sector, count);
}

void sim_flush(struct sim_volume *volume)
{
	expect_success(volume, sim_try_flush(volume), "flush", 0, 0);
}

void sim_fill(struct sim_volume *volume)
{
	sim_write(volume, 0, sim_size(volume), 0);
	sim_flush(volume);
	sim_commit(volume->machine);
}

void sim_verify(struct sim_machine *machine)
{
	struct sim_volume *volume;

	sim_for_each_volume(volume, machine) {
		/* Or a write that is only in memory would be settled. */
		if (!machine->read_only)
			sim_flush(volume);
		expect_success(volume, read_range(volume, 0, sim_size(volume), !machine->read_only),
			       "read", 0, sim_size(volume));
	}
}

u32 sim_find_lost(struct sim_volume *volume, unsigned long *lost)
{
	u32 nr_lost = 0;

	for (u32 sector = 0; sector < sim_size(volume); sector++) {
		const int r = sim_try_read(volume, sector, 1);

		expect(!r || r == -EIO);
		nr_lost += r == -EIO;
		if (lost)
			__assign_bit(sector, lost, r);
	}
	return nr_lost;
}

static u32 raw_copy_in(struct rz_request *request, u32 index, void *to)
{
	return rz_copy_crc_sector(to,
				  to_request(request)->raw_data + (size_t)index * RZ_SECTOR_BYTES);
}

static void raw_copy_out(struct rz_request *request, u32 index, const void *from)
{
	memcpy(to_request(request)->raw_data + (size_t)index * RZ_SECTOR_BYTES, from,
	       RZ_SECTOR_BYTES);
}

int sim_try_raw(struct rz_volume *volume, enum rz_request_op op, u64 sector, u64 count, void *data)
{
	static const struct rz_request_ops ops = { raw_copy_in, raw_copy_out, request_done };
	struct request *request = new_request(&ops, op, sector, count);
	int r;

	request->raw_data = data;
	r = submit_and_wait(volume, request);
	free(request);
	return r;
}
