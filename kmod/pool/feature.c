// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/string.h>

#include "pool/feature.h"
#include "raidz/interface.h"

static_assert(RZ_NR_FEATURES <= RZ_MAX_FEATURES);

static const char *const names[RZ_NR_FEATURES] = RZ_FEATURE_NAMES;

/* Where each has its bit.  This is part of the format. */
static const struct {
	enum rz_feature_kind kind;
	u8 bit;
} places[RZ_NR_FEATURES] = {
	[RZ_FEATURE_RESCUE_NOTES] = { RZ_FEATURE_READ_ONLY_COMPATIBLE, 0 },
	[RZ_FEATURE_RENAMED] = { RZ_FEATURE_COMPATIBLE, 0 },
	[RZ_FEATURE_LOGBOOK] = { RZ_FEATURE_COMPATIBLE, 1 },
	[RZ_FEATURE_HOT_SPARES] = { RZ_FEATURE_COMPATIBLE, 8 },
	[RZ_FEATURE_MIRROR_SIDES] = { RZ_FEATURE_INCOMPATIBLE, 8 },
	[RZ_FEATURE_PAUSED_JOBS] = { RZ_FEATURE_COMPATIBLE, 9 },
	[RZ_FEATURE_VOLUME_OPTIONS] = { RZ_FEATURE_READ_ONLY_COMPATIBLE, 1 },
};

static u64 unknown_bits(const struct rz_disk_root *root, enum rz_feature_kind kind)
{
	u64 bits = le64_to_cpu(root->features[kind]);

	for (u32 i = 0; i < RZ_NR_FEATURES; i++)
		if (places[i].kind == kind)
			bits &= ~BIT_ULL(places[i].bit);
	return bits;
}

static int refuse_unknown(const struct rz_disk_root *root, enum rz_feature_kind kind,
			  struct rz_why *why)
{
	const char *way_out = kind == RZ_FEATURE_INCOMPATIBLE ? "" : "; it can be opened read-only";
	const u32 bit = __ffs64(unknown_bits(root, kind));

	for (u32 i = 0; i < RZ_MAX_FEATURES; i++) {
		const struct rz_disk_feature *feature = &root->feature_names[i];

		if (feature->kind == kind && feature->bit == bit && feature->name[0])
			return rz_refuse(why, -EOPNOTSUPP,
					 "the pool uses the feature \"%.*s\", which this version lacks%s",
					 (int)sizeof(feature->name), feature->name, way_out);
	}
	return rz_refuse(why, -EOPNOTSUPP,
			 "the pool uses feature number %u, which this version lacks%s", bit,
			 way_out);
}

int rz_features_check(const struct rz_disk_root *root, bool read_only, struct rz_why *why)
{
	if (unknown_bits(root, RZ_FEATURE_INCOMPATIBLE))
		return refuse_unknown(root, RZ_FEATURE_INCOMPATIBLE, why);
	if (unknown_bits(root, RZ_FEATURE_READ_ONLY_COMPATIBLE) && !read_only)
		return refuse_unknown(root, RZ_FEATURE_READ_ONLY_COMPATIBLE, why);
	return 0;
}

u32 rz_compatible_features(void)
{
	u32 features = 0;

	for (u32 i = 0; i < RZ_NR_FEATURES; i++)
		if (places[i].kind == RZ_FEATURE_COMPATIBLE)
			features |= BIT(i);
	return features;
}

u32 rz_features_decode(const struct rz_disk_root *root)
{
	u32 features = 0;

	for (u32 i = 0; i < RZ_NR_FEATURES; i++)
		if (le64_to_cpu(root->features[places[i].kind]) & BIT_ULL(places[i].bit))
			features |= BIT(i);
	return features;
}

void rz_features_encode(u32 features, struct rz_disk_root *root)
{
	struct rz_disk_feature *entry = root->feature_names;

	memset(root->features, 0, sizeof(root->features));
	memset(root->feature_names, 0, sizeof(root->feature_names));
	for (u32 i = 0; i < RZ_NR_FEATURES; i++) {
		if (!(features & BIT(i)))
			continue;

		root->features[places[i].kind] |= cpu_to_le64(BIT_ULL(places[i].bit));
		entry->kind = places[i].kind;
		entry->bit = places[i].bit;
		strscpy(entry->name, names[i], sizeof(entry->name));
		entry++;
	}
}
