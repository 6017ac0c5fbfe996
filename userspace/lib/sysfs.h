/* SPDX-License-Identifier: GPL-2.0-only */
/* What Linux knows of a block device.  None of this reads the device or needs root. */
#ifndef RZ_LIB_SYSFS_H
#define RZ_LIB_SYSFS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct rz_sysfs_text {
	char text[512];
};

/* The first line of a file in the device's folder; "" if there is none. */
struct rz_sysfs_text rz_sysfs_read(dev_t devno, const char *file);
uint64_t rz_sysfs_number(dev_t devno, const char *file);

/* From udev's database; "" if it has no such property, or there is no udev. */
struct rz_sysfs_text rz_udev_property(dev_t devno, const char *key);

bool rz_sysfs_is_present(dev_t devno);

/* /dev/vdb or /dev/mapper/NAME; major:minor if the device is gone. */
struct rz_sysfs_text rz_sysfs_path(dev_t devno);

/* These return 0 for what is no block device. */
dev_t rz_devno_parse(const char *major_minor);
dev_t rz_devno_of(const char *path);
dev_t rz_devno_of_kernel_name(const char *name);

/* The caller frees the list. */
size_t rz_sysfs_list(dev_t **devnos);

/* The devices that a mapped or md device is directly built on.  The caller frees the list. */
size_t rz_sysfs_list_lower(dev_t devno, dev_t **devnos);

/* The disk that it is a partition of, or 0. */
dev_t rz_sysfs_whole_disk(dev_t devno);

/* A device that is built on this one, or 0. */
dev_t rz_sysfs_holder(dev_t devno);

/* Says what keeps an exclusive open out, as in "is mounted on /home". */
struct rz_sysfs_text rz_sysfs_describe_use(dev_t devno);

/* Whether it has I/O that it has not answered, or would hold new I/O back. */
bool rz_sysfs_is_stuck(dev_t devno);

#endif
