/* SPDX-License-Identifier: GPL-2.0-only */
/* A block device or an image file, and its labels. */
#ifndef RZ_LIB_DEVICE_H
#define RZ_LIB_DEVICE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "engine/inspect.h"
#include "failure.h"

enum rz_access {
	RZ_ACCESS_READ,
	RZ_ACCESS_READ_ALONE, /* refused if anything else uses the device */
	RZ_ACCESS_WRITE_ALONE,
};

struct rz_device {
	struct rz_disk disk;
	struct workqueue_struct *wq;
	struct rz_courier *courier; /* does the engine's I/O on a block device */
	char *path;
	int fd;
	dev_t devno; /* 0 for a file */
	uint64_t bytes;

	/* Read when it is opened.  The rest is that of the first good label. */
	int label_error; /* if neither could be read */
	bool has_label[2];
	char pool_name[RZ_NAME_BYTES];
	u8 pool_uuid[RZ_UUID_BYTES];
	u8 member_uuid[RZ_UUID_BYTES];
};

struct rz_devices {
	struct rz_device **items;
	size_t count;
};

/* A block device that would keep a read waiting is refused; see scout.h. */
int rz_device_open(const char *path, enum rz_access access, struct rz_device **device,
		   struct rz_error *error);
void rz_device_close(struct rz_device *device);

static inline bool rz_device_is_labelled(const struct rz_device *device)
{
	return device->has_label[0] || device->has_label[1];
}

/* @name comes from a disk. */
void rz_device_set_pool_name(struct rz_device *device, const char *name);

bool rz_device_is_of_pool(const struct rz_device *device, const u8 *pool_uuid);

/* Whether @path is another name of it. */
bool rz_device_is_at(const struct rz_device *device, const char *path);

struct rz_device *rz_device_of_disk(struct rz_disk *disk);

int rz_device_examine(struct rz_device *device, struct rz_examination *result,
		      struct rz_error *error);

/* Zeroes the end areas that have a label, durably.  An end without one may be somebody else's. */
int rz_device_wipe_labels(struct rz_device *device, struct rz_error *error);
/* For a device that may have a new owner, whose data can begin right behind a label. */
int rz_device_wipe_label_sectors(struct rz_device *device, struct rz_error *error);

/* Opens one more.  It is the last item afterwards. */
int rz_devices_open(struct rz_devices *devices, const char *path, enum rz_access access,
		    struct rz_error *error);
/* Both remove an item; the first leaves it open. */
struct rz_device *rz_devices_take(struct rz_devices *devices, size_t index);
void rz_devices_drop(struct rz_devices *devices, size_t index);
void rz_devices_close(struct rz_devices *devices);

/* The caller frees these arrays. */
struct rz_disk **rz_devices_disks(const struct rz_devices *devices);
dev_t *rz_devices_devnos(const struct rz_devices *devices);

#endif
