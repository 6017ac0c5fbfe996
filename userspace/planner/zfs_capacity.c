// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "layout/draid.h"
#include "zfs_capacity.h"

#define KIB 1024ULL
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)

#define MIN_MEMBER_BYTES (64 * MIB)
#define LABEL_BYTES (256 * KIB)
#define LABELS 4
#define BOOT_BYTES (3584 * KIB)
#define DRAID_RESERVE_BYTES (32 * MIB)
#define DRAID_ROW_BYTES (16 * MIB)

#define MIN_METASLAB_SHIFT 24
#define USUAL_METASLAB_SHIFT 29
#define MAX_METASLAB_SHIFT 34
#define FEW_METASLABS 16
#define MANY_METASLABS 200
#define MAX_METASLABS 131072
#define METASLABS_WITHOUT_LOG 64

#define DEFLATE_BLOCK_BYTES (128 * KIB)
#define DEFLATE_SHIFT 9

#define SLOP_DIVISOR 32
#define MIN_SLOP_BYTES (128 * MIB)
#define MAX_SLOP_BYTES (128 * GIB)

static uint64_t lesser(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

static uint32_t bit_length(uint64_t value)
{
	return value ? 64 - __builtin_clzll(value) : 0;
}

static uint64_t vdev_asize(const struct rz_layout_spec *spec, uint64_t member_bytes)
{
	uint64_t bytes = (member_bytes / LABEL_BYTES - LABELS) * LABEL_BYTES - BOOT_BYTES;
	struct rz_draid draid;

	if (spec->kind == RZ_SPEC_RAIDZ)
		return bytes * spec->children;
	if (spec->kind != RZ_SPEC_DRAID)
		return bytes;

	/* Counted in whole rows. */
	if (rz_draid_init(&draid, spec->children, spec->nr_data, spec->parity, spec->nr_spares, 1))
		return 0;
	return rz_draid_capacity(&draid, (bytes - DRAID_RESERVE_BYTES) / DRAID_ROW_BYTES) *
	       DRAID_ROW_BYTES;
}

static uint32_t metaslab_shift(uint64_t asize)
{
	uint32_t shift = USUAL_METASLAB_SHIFT;

	if (asize >> shift < FEW_METASLABS)
		shift = bit_length(asize / FEW_METASLABS);
	else if (asize >> shift > MANY_METASLABS)
		shift = bit_length(asize / MANY_METASLABS);

	if (shift < MIN_METASLAB_SHIFT)
		return MIN_METASLAB_SHIFT;
	if (shift <= MAX_METASLAB_SHIFT)
		return shift;
	if (asize >> MAX_METASLAB_SHIFT > MAX_METASLABS)
		return bit_length(asize / MAX_METASLABS);
	return MAX_METASLAB_SHIFT;
}

/* A dRAID metaslab is trimmed at both ends to whole rows of a group. */
static uint64_t metaslab_bytes(const struct rz_geometry *geo, uint32_t shift, uint64_t index)
{
	uint64_t unit = geo->full_rows ? (uint64_t)geo->width << geo->ashift : 1;
	uint64_t first = ((index << shift) + unit - 1) / unit;
	uint64_t end = ((index + 1) << shift) / unit;

	return (end - first) * unit;
}

static uint32_t deflate_ratio(const struct rz_layout_spec *spec, const struct rz_geometry *geo)
{
	uint64_t allocated = DEFLATE_BLOCK_BYTES;

	/* A mirror's asize is that of one member, so its copies are already taken off. */
	if (spec->kind != RZ_SPEC_MIRROR)
		allocated = (uint64_t)rz_stripe_allocated(geo, DEFLATE_BLOCK_BYTES >> geo->ashift)
			    << geo->ashift;

	return DEFLATE_BLOCK_BYTES / (allocated >> DEFLATE_SHIFT);
}

static uint64_t slop_bytes(uint64_t space, uint64_t log_bytes)
{
	uint64_t slop = lesser(space / SLOP_DIVISOR, MAX_SLOP_BYTES);
	uint64_t least = lesser(space / 2, MIN_SLOP_BYTES);

	slop -= lesser(log_bytes, slop / 2);
	return slop > least ? slop : least;
}

bool rz_zfs_capacity(const struct rz_layout_spec *spec, uint32_t vdevs, uint64_t member_bytes,
		     unsigned int ashift, struct rz_zfs_capacity *zfs)
{
	struct rz_geometry geo = rz_layout_spec_geometry(spec, ashift);
	uint64_t space = 0;

	memset(zfs, 0, sizeof(*zfs));
	if (member_bytes < MIN_MEMBER_BYTES)
		return false;

	zfs->vdev_asize = vdev_asize(spec, member_bytes);
	zfs->metaslab_shift = metaslab_shift(zfs->vdev_asize);
	zfs->metaslab_count = zfs->vdev_asize >> zfs->metaslab_shift;
	zfs->deflate_ratio = deflate_ratio(spec, &geo);

	for (uint64_t i = 0; i < zfs->metaslab_count; i++) {
		uint64_t bytes = metaslab_bytes(&geo, zfs->metaslab_shift, i);
		uint64_t deflated = (bytes >> DEFLATE_SHIFT) * zfs->deflate_ratio * vdevs;

		zfs->pool_size += bytes * vdevs;
		if (i == 0 && zfs->metaslab_count > METASLABS_WITHOUT_LOG)
			zfs->log_bytes = deflated;
		else
			space += deflated;
	}

	zfs->slop_bytes = slop_bytes(space, zfs->log_bytes);
	zfs->usable_bytes = space - zfs->slop_bytes;
	return zfs->metaslab_count > 0;
}
