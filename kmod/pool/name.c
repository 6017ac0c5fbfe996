// SPDX-License-Identifier: GPL-2.0-only
#include "pool/feature.h"
#include "pool/name.h"

const char *rz_root_name(const struct rz_disk_root *root)
{
	const size_t bytes = (size_t)le32_to_cpu(root->nr_sectors) * RZ_SECTOR_BYTES;
	const char *name;

	if (!(rz_features_decode(root) & BIT(RZ_FEATURE_RENAMED)))
		return NULL;

	name = (const char *)root + bytes - RZ_NAME_BYTES;
	return name[0] && !name[RZ_NAME_BYTES - 1] ? name : NULL;
}

void rz_name_load(struct rz_pool *pool)
{
	const char *name = rz_root_name(pool->root);

	if (name)
		rz_store_rename(&pool->store, name);
}

void rz_name_change(struct rz_pool *pool, const char *name)
{
	rz_store_rename(&pool->store, name);

	spin_lock(&pool->state_lock);
	pool->features |= BIT(RZ_FEATURE_RENAMED);
	spin_unlock(&pool->state_lock);
	rz_store_request_root(&pool->store);
}
