// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <linux/workqueue.h>

#include "device.h"
#include "engine_setup.h"
#include "scout.h"
#include "sysfs.h"
#include "transfer.h"
#include "vdev/label.h"

#define END_BYTES ((uint64_t)RZ_END_SECTORS * RZ_SECTOR_BYTES)
#define REQUESTS_IN_FLIGHT 2

struct transfer {
	struct work_struct work;
	struct rz_command *request;
	struct rz_device *device;
};

static void transfer_work(struct work_struct *work)
{
	struct transfer *transfer = container_of(work, struct transfer, work);
	struct rz_command *request = transfer->request;
	struct rz_device *device = transfer->device;

	free(transfer);
	request->done(request, device->courier ? rz_courier_transfer(device->courier, request) :
						 rz_transfer(device->fd, request));
}

/* Workers keep all disks busy at once, and let the engine give up on one that hangs. */
static void submit(struct rz_disk *disk, struct rz_command *request)
{
	struct rz_device *device = rz_device_of_disk(disk);
	struct transfer *transfer = rz_must(malloc(sizeof(*transfer)));

	INIT_WORK(&transfer->work, transfer_work);
	transfer->request = request;
	transfer->device = device;
	queue_work(device->wq, &transfer->work);
}

struct rz_device *rz_device_of_disk(struct rz_disk *disk)
{
	return container_of(disk, struct rz_device, disk);
}

/* Makes it fit to be given to the engine. */
static struct rz_disk *engine_disk(struct rz_device *device)
{
	rz_engine_setup();
	if (!device->wq) {
		device->courier = device->devno ? rz_courier_start(device->fd) : NULL;
		device->wq = rz_must(alloc_workqueue("disk", WQ_UNBOUND | WQ_MEM_RECLAIM,
						     device->courier ? 1 : REQUESTS_IN_FLIGHT));
	}
	return &device->disk;
}

static off_t end_offset(const struct rz_device *device, int end)
{
	return end ? (off_t)((device->bytes / END_BYTES - 1) * END_BYTES) : 0;
}

/* The name reaches terminals and udev rules, and anyone may have written it. */
void rz_device_set_pool_name(struct rz_device *device, const char *name)
{
	for (int i = 0; i < RZ_NAME_BYTES; i++)
		device->pool_name[i] =
			(char)(!name[i] || (name[i] > ' ' && name[i] <= '~') ? name[i] : '?');
}

static void read_labels(struct rz_device *device)
{
	struct rz_disk_label *label = rz_must(aligned_alloc(RZ_SECTOR_BYTES, RZ_SECTOR_BYTES));
	int nr_failed = 0;

	for (int end = 1; end >= 0 && device->bytes >= 2 * END_BYTES; end--) {
		if (pread(device->fd, label, RZ_SECTOR_BYTES, end_offset(device, end)) !=
		    RZ_SECTOR_BYTES) {
			nr_failed++;
			continue;
		}
		if (!rz_is_stamped(&label->stamp, RZ_LABEL_MAGIC, RZ_SECTOR_BYTES) ||
		    label->pool_name[RZ_NAME_BYTES - 1])
			continue;

		/* A last label that disagrees with the first is that of a neighbour. */
		if (memcmp(device->member_uuid, label->member_uuid, RZ_UUID_BYTES) != 0)
			device->has_label[1] = false;
		device->has_label[end] = true;
		memcpy(device->pool_uuid, label->pool_uuid, RZ_UUID_BYTES);
		memcpy(device->member_uuid, label->member_uuid, RZ_UUID_BYTES);
		rz_device_set_pool_name(device, label->pool_name);
	}
	device->label_error = nr_failed == 2 ? -EIO : 0;
	free(label);
}

/* The module bypasses a member's page cache, so what that holds may be stale. */
static int open_block_device(const char *path, dev_t devno, int flags, struct rz_error *error)
{
	const int r = rz_scout_await(devno, path, error);
	int fd;

	if (r)
		return r;
	if ((flags & O_ACCMODE) == O_RDWR && rz_sysfs_number(devno, "ro"))
		return rz_fail(error, -EROFS, "%s is read-only; see 'blockdev --setrw'", path);

	fd = open(path, flags | O_DIRECT);
	if (fd < 0 && errno == EINVAL)
		fd = open(path, flags);
	if (fd < 0 && errno == EBUSY)
		return rz_fail(error, -EBUSY, "%s %s; release it first, or use another device",
			       path, rz_sysfs_describe_use(devno).text);
	return fd < 0 ? rz_fail_errno(error, "open", path) : fd;
}

int rz_device_open(const char *path, enum rz_access access, struct rz_device **device,
		   struct rz_error *error)
{
	int flags = O_CLOEXEC | (access == RZ_ACCESS_WRITE_ALONE ? O_RDWR : O_RDONLY);
	const size_t name_room = sizeof((*device)->disk.name) - 1;
	struct rz_device *opened;
	struct stat info;
	off_t bytes;
	int fd;

	if (stat(path, &info))
		return rz_fail_errno(error, "open", path);
	if (S_ISBLK(info.st_mode)) {
		fd = open_block_device(path, info.st_rdev,
				       flags | (access == RZ_ACCESS_READ ? 0 : O_EXCL), error);
	} else if (S_ISREG(info.st_mode)) {
		fd = open(path, flags);
		if (fd < 0)
			fd = rz_fail_errno(error, "open", path);
	} else {
		fd = rz_fail(error, -ENOTBLK, "%s is neither a block device nor an image file",
			     path);
	}
	if (fd < 0)
		return fd;

	bytes = lseek(fd, 0, SEEK_END);
	opened = rz_must(calloc(1, sizeof(*opened)));
	opened->path = rz_must(strdup(path));
	opened->fd = fd;
	opened->devno = S_ISBLK(info.st_mode) ? info.st_rdev : 0;
	opened->bytes = bytes < 0 ? 0 : bytes;
	opened->disk.submit = submit;
	opened->disk.nr_sectors = opened->bytes >> RZ_SECTOR_SHIFT;
	snprintf(opened->disk.name, sizeof(opened->disk.name), "%s",
		 strlen(path) > name_room ? path + strlen(path) - name_room : path);
	read_labels(opened);
	*device = opened;
	return 0;
}

void rz_device_close(struct rz_device *device)
{
	if (device->wq)
		destroy_workqueue(device->wq);
	if (device->courier)
		rz_courier_end(device->courier);
	close(device->fd);
	free(device->path);
	free(device);
}

bool rz_device_is_of_pool(const struct rz_device *device, const u8 *pool_uuid)
{
	return rz_device_is_labelled(device) &&
	       !memcmp(device->pool_uuid, pool_uuid, RZ_UUID_BYTES);
}

bool rz_device_is_at(const struct rz_device *device, const char *path)
{
	struct stat own, other;

	if (device->devno)
		return rz_devno_of(path) == device->devno;
	return !fstat(device->fd, &own) && !stat(path, &other) && own.st_dev == other.st_dev &&
	       own.st_ino == other.st_ino;
}

int rz_device_examine(struct rz_device *device, struct rz_examination *result,
		      struct rz_error *error)
{
	struct rz_why why;
	int r;

	if (device->label_error)
		return rz_fail(error, device->label_error, "cannot read %s: %s", device->path,
			       strerror(-device->label_error));
	if (!rz_device_is_labelled(device))
		return rz_fail(error, -ENOENT, "%s has no dm-raidz label", device->path);

	r = rz_examine(engine_disk(device), result, &why);
	return r ? rz_fail(error, r, "%s: %s", device->path, why.text) : 0;
}

static int zero_labelled_ends(struct rz_device *device, size_t bytes, struct rz_error *error)
{
	void *zeros = memset(rz_must(aligned_alloc(RZ_SECTOR_BYTES, bytes)), 0, bytes);
	int r = 0;

	for (int end = 0; end < 2; end++)
		if (device->has_label[end] &&
		    pwrite(device->fd, zeros, bytes, end_offset(device, end)) != (ssize_t)bytes)
			r = rz_fail_errno(error, "wipe the labels of", device->path);
	if (fdatasync(device->fd))
		r = rz_fail_errno(error, "flush", device->path);
	free(zeros);
	return r;
}

int rz_device_wipe_labels(struct rz_device *device, struct rz_error *error)
{
	return zero_labelled_ends(device, END_BYTES, error);
}

int rz_device_wipe_label_sectors(struct rz_device *device, struct rz_error *error)
{
	return zero_labelled_ends(device, RZ_SECTOR_BYTES, error);
}

int rz_devices_open(struct rz_devices *devices, const char *path, enum rz_access access,
		    struct rz_error *error)
{
	struct rz_device *device = NULL;
	int r = rz_device_open(path, access, &device, error);

	if (!r)
		*RZ_APPEND(devices->items, devices->count) = device;
	return r;
}

struct rz_device *rz_devices_take(struct rz_devices *devices, size_t index)
{
	struct rz_device *device = devices->items[index];

	for (devices->count--; index < devices->count; index++)
		devices->items[index] = devices->items[index + 1];
	return device;
}

void rz_devices_drop(struct rz_devices *devices, size_t index)
{
	rz_device_close(rz_devices_take(devices, index));
}

void rz_devices_close(struct rz_devices *devices)
{
	while (devices->count)
		rz_devices_drop(devices, devices->count - 1);
	free(devices->items);
	devices->items = NULL;
}

struct rz_disk **rz_devices_disks(const struct rz_devices *devices)
{
	struct rz_disk **disks = rz_must(calloc(devices->count + 1, sizeof(struct rz_disk *)));

	for (size_t i = 0; i < devices->count; i++)
		disks[i] = engine_disk(devices->items[i]);
	return disks;
}

dev_t *rz_devices_devnos(const struct rz_devices *devices)
{
	dev_t *devnos = rz_must(calloc(devices->count + 1, sizeof(*devnos)));

	for (size_t i = 0; i < devices->count; i++)
		devnos[i] = devices->items[i]->devno;
	return devnos;
}
