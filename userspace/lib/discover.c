// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "discover.h"
#include "extent.h"
#include "names.h"
#include "offline.h"
#include "scout.h"
#include "signature.h"
#include "sysfs.h"

static bool is_pool_device(dev_t devno)
{
	struct rz_sysfs_text uuid = rz_sysfs_read(devno, "dm/uuid");
	const char *suffix = strrchr(uuid.text, '-');

	return !strncmp(uuid.text, RZ_DM_UUID_PREFIX, strlen(RZ_DM_UUID_PREFIX)) &&
	       !strcmp(suffix, RZ_POOL_DM_UUID_SUFFIX);
}

bool rz_device_serves_writable_pool(dev_t devno)
{
	dev_t holder = rz_sysfs_holder(devno);

	return holder && is_pool_device(holder) && !rz_sysfs_number(holder, "ro");
}

/* A pool inside one of our volumes is most likely a virtual machine's. */
bool rz_discover_may_read(dev_t devno)
{
	return rz_sysfs_number(devno, "size") && !rz_sysfs_number(devno, "hidden") &&
	       strncmp(rz_sysfs_read(devno, "dm/uuid").text, RZ_DM_UUID_PREFIX,
		       strlen(RZ_DM_UUID_PREFIX)) != 0;
}

/* What has a holder is a member in use, or lies below the device that matters: a multipath, say. */
static bool is_worth_reading(dev_t devno)
{
	return rz_discover_may_read(devno) && !rz_sysfs_holder(devno);
}

/* Behind a good first label, most signatures could be those of a volume's own content. */
int rz_device_check_unformatted(const struct rz_device *device, struct rz_error *error)
{
	struct rz_signature signature;

	if (!rz_device_is_labelled(device))
		return 0;

	if (rz_signature_find(device->path, &signature, error) == -ETIMEDOUT)
		return -ETIMEDOUT;
	if (!*signature.text || (device->has_label[0] && !signature.spares_start))
		return 0;
	return rz_fail(error, -EEXIST, "%s was a member of %s, but has been given %s since",
		       device->path, device->pool_name, signature.text);
}

/* Leaves the device in @found only if it looks like a member. */
static int try_device(dev_t devno, struct rz_devices *found, struct rz_error *error)
{
	int r = rz_devices_open(found, rz_sysfs_path(devno).text, RZ_ACCESS_READ, error);
	const struct rz_device *device;

	if (r)
		return r;
	device = found->items[found->count - 1];
	r = rz_device_is_labelled(device) ? rz_device_check_unformatted(device, error) : -ENOENT;
	if (r)
		rz_devices_drop(found, found->count - 1);
	return r;
}

static bool has_newer_root(const struct rz_examination *a, const struct rz_examination *b)
{
	return a->epoch != b->epoch ? a->epoch > b->epoch : a->txg > b->txg;
}

/* A label may have missed a rename, so each device gets the name that its pool's newest root has. */
static void settle_names(struct rz_devices *found)
{
	struct rz_examination *each = rz_must(calloc(found->count + 1, sizeof(*each)));
	struct rz_error ignored;

	for (size_t i = 0; i < found->count; i++)
		rz_device_examine(found->items[i], &each[i], &ignored);
	for (size_t i = 0; i < found->count; i++) {
		const struct rz_examination *newest = NULL;

		for (size_t j = 0; j < found->count; j++)
			if (each[j].has_root &&
			    rz_device_is_of_pool(found->items[i], each[j].pool_uuid) &&
			    (!newest || has_newer_root(&each[j], newest)))
				newest = &each[j];
		if (newest)
			rz_device_set_pool_name(found->items[i], newest->pool_name);
	}
	free(each);
}

void rz_discover_all(struct rz_devices *found, rz_skip_report *skipped)
{
	struct rz_error error;
	dev_t *devnos;
	size_t count = rz_sysfs_list(&devnos), nr_worthy = 0;

	for (size_t i = 0; i < count; i++) {
		if (is_worth_reading(devnos[i])) {
			rz_scout_send(devnos[i], rz_sysfs_path(devnos[i]).text);
			devnos[nr_worthy++] = devnos[i];
		}
	}

	memset(found, 0, sizeof(*found));
	for (size_t i = 0; i < nr_worthy; i++)
		if (try_device(devnos[i], found, &error) == -ETIMEDOUT && skipped)
			skipped(error.text);
	free(devnos);
	settle_names(found);
}

int rz_discover_named(char *const *paths, size_t count, struct rz_devices *found,
		      rz_skip_report *skipped, struct rz_error *error)
{
	for (size_t i = 0; i < count; i++)
		if (rz_devno_of(paths[i]))
			rz_scout_send(rz_devno_of(paths[i]), paths[i]);

	memset(found, 0, sizeof(*found));
	for (size_t i = 0; i < count; i++) {
		bool known = false;
		int r;

		for (size_t j = 0; j < found->count; j++)
			known |= rz_device_is_at(found->items[j], paths[i]);
		r = known ? 0 : rz_devices_open(found, paths[i], RZ_ACCESS_READ, error);
		if (r && !found->count && i == count - 1)
			return r;
		if (r)
			skipped(error->text);
	}
	settle_names(found);
	return 0;
}

/* 0 unless @index is the pool's first device. */
static size_t count_from_first(const struct rz_devices *found, size_t index)
{
	size_t count = 0;

	for (size_t i = 0; i < found->count; i++) {
		if (!rz_device_is_of_pool(found->items[i], found->items[index]->pool_uuid))
			continue;
		if (i < index)
			return 0;
		count++;
	}
	return count;
}

int rz_discover_pool(const struct rz_devices *found, const char *word, u8 *pool_uuid,
		     struct rz_error *error)
{
	struct rz_error list = { "" };
	size_t most = 0, nr_best = 0;

	for (size_t i = 0; i < found->count; i++) {
		const struct rz_device *device = found->items[i];
		size_t count = count_from_first(found, i);
		size_t score = word ? 1 : count;

		if (!count || (word && !rz_names_pool(word, device->pool_name, device->pool_uuid)))
			continue;
		rz_fail(&list, 0, "%s\n  %s  %s, on %s and %zu more", list.text,
			rz_uuid_text(device->pool_uuid).text, device->pool_name, device->path,
			count - 1);
		if (score > most) {
			memcpy(pool_uuid, device->pool_uuid, RZ_UUID_BYTES);
			most = score;
			nr_best = 0;
		}
		nr_best += score == most;
	}

	if (!nr_best && word)
		return rz_fail(error, -ENOENT,
			       "found no member of a pool '%s'; 'raidzctl examine' shows what a "
			       "device holds",
			       word);
	if (!nr_best)
		return rz_fail(error, -ENOENT, "none of these devices has a dm-raidz label");
	if (nr_best > 1 && word)
		return rz_fail(error, -ENOTUNIQ,
			       "%zu pools are called '%s'; give the UUID in place of the name:%s",
			       nr_best, word, list.text);
	if (nr_best > 1)
		return rz_fail(error, -ENOTUNIQ,
			       "these devices belong to different pools; name those of one:%s",
			       list.text);
	return 0;
}

struct rz_device *rz_discover_find(const struct rz_devices *devices, const u8 *member_uuid)
{
	for (size_t i = 0; i < devices->count; i++)
		if (rz_device_is_labelled(devices->items[i]) &&
		    !memcmp(devices->items[i]->member_uuid, member_uuid, RZ_UUID_BYTES))
			return devices->items[i];
	return NULL;
}

static int compare(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

/* Any path to a disk will do, but a standby path may be write-protected. */
static int compare_paths(dev_t a, dev_t b)
{
	const int order = compare(rz_sysfs_number(b, "ro"), rz_sysfs_number(a, "ro"));

	return order ? order : compare(a, b);
}

/*
 * Above 0 if @a is the better choice.  A whole disk shows the last label of a
 * partition at its end, with the same root, but not the first.
 */
static int compare_claims(struct rz_device *a, struct rz_device *b)
{
	struct rz_examination of_a = { 0 }, of_b = { 0 };
	struct rz_error ignored;
	int order;

	rz_device_examine(a, &of_a, &ignored);
	rz_device_examine(b, &of_b, &ignored);
	order = compare(of_a.epoch, of_b.epoch);
	if (!order)
		order = compare(of_a.txg, of_b.txg);
	if (!order)
		order = compare(2 * a->has_label[0] + a->has_label[1],
				2 * b->has_label[0] + b->has_label[1]);
	if (!order && a->devno && b->devno) {
		struct rz_extent under_a = rz_extent_of(a->devno), under_b = rz_extent_of(b->devno);

		if (rz_extents_overlap(&under_a, &under_b) ||
		    rz_are_paths_to_one_disk(a->devno, b->devno))
			order = compare_paths(a->devno, b->devno);
	}
	return order;
}

/* Sets *best to the index of the device that is to be the member of device @first. */
static int choose_claim(const struct rz_devices *found, size_t first, size_t *best,
			struct rz_error *error)
{
	const struct rz_device *model = found->items[first], *twin = NULL;

	*best = first;
	for (size_t i = first + 1; i < found->count; i++) {
		struct rz_device *other = found->items[i];
		int order;

		if (!rz_device_is_of_pool(other, model->pool_uuid) ||
		    memcmp(other->member_uuid, model->member_uuid, RZ_UUID_BYTES) != 0)
			continue;
		order = compare_claims(other, found->items[*best]);
		if (order >= 0)
			twin = order ? NULL : other;
		if (order > 0)
			*best = i;
	}
	if (twin)
		return rz_fail(error, -ENOTUNIQ,
			       "%s and %s are the same member of %s: copies, or two paths to one "
			       "disk; name the devices to use, with only one of these",
			       found->items[*best]->path, twin->path, model->pool_name);
	return 0;
}

static bool has_twin(const struct rz_devices *devices, size_t index)
{
	return rz_discover_find(devices, devices->items[index]->member_uuid) !=
	       devices->items[index];
}

/* The newer of two twins is the member only if it descends from the other, which the engine judges. */
static int check_twins(const struct rz_devices *found, const u8 *pool_uuid, struct rz_error *error)
{
	struct rz_devices all = { 0 };
	bool has_twins = false;
	int r;

	for (size_t i = 0; i < found->count; i++) {
		if (rz_device_is_of_pool(found->items[i], pool_uuid)) {
			*RZ_APPEND(all.items, all.count) = found->items[i];
			has_twins |= has_twin(&all, all.count - 1);
		}
	}
	r = has_twins ? rz_offline_try(&all, RZ_OPEN_READ_ONLY, error) : 0;
	free(all.items);
	return r == -ESTALE ? r : 0;
}

int rz_discover_members(struct rz_devices *found, const u8 *pool_uuid, struct rz_devices *members,
			struct rz_error *error)
{
	int r = check_twins(found, pool_uuid, error);

	memset(members, 0, sizeof(*members));
	if (r)
		return r;
	for (size_t i = 0; i < found->count;) {
		size_t best;

		if (!rz_device_is_of_pool(found->items[i], pool_uuid) ||
		    rz_discover_find(members, found->items[i]->member_uuid)) {
			i++;
			continue;
		}
		r = choose_claim(found, i, &best, error);
		if (r) {
			rz_devices_close(members);
			return r;
		}
		*RZ_APPEND(members->items, members->count) = rz_devices_take(found, best);
	}
	return 0;
}
