// SPDX-License-Identifier: GPL-2.0-only
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "parity/checksum.h"
#include "parity/parity.h"
#include "target/params.h"

#define KIB_PER_SECTOR	(RZ_SECTOR_BYTES / 1024)

static unsigned int buffer_kib;
module_param(buffer_kib, uint, 0644);
MODULE_PARM_DESC(buffer_kib, "Write buffer of each pool, in KiB (0: the default)");

static unsigned int cache_kib;
module_param(cache_kib, uint, 0644);
MODULE_PARM_DESC(cache_kib, "Cache of each pool's tree nodes, in KiB (0: the default)");

static unsigned int work_kib;
module_param(work_kib, uint, 0644);
MODULE_PARM_DESC(work_kib, "Buffers for each kind of a pool's work, in KiB (0: the default)");

static unsigned int commit_interval_ms;
module_param(commit_interval_ms, uint, 0644);
MODULE_PARM_DESC(commit_interval_ms, "Longest time between commits (0: the default)");

struct backend_param {
	const char *what;
	const char *(*active)(void);
	const char *(*usable)(u32 index);
	int (*select)(const char *name);
	char wanted[32];
};

static struct backend_param parity = {
	.what = "parity",
	.active = rz_parity_backend,
	.usable = rz_parity_usable_backend,
	.select = rz_parity_select,
};

static struct backend_param checksum = {
	.what = "checksum",
	.active = rz_checksum_backend,
	.usable = rz_checksum_usable_backend,
	.select = rz_checksum_select,
};

/* Parameters are set before the module's init runs.  Under the parameters' lock. */
static bool backends_ready;

static int set_backend(const char *value, const struct kernel_param *kp)
{
	struct backend_param *param = kp->arg;

	if (strscpy(param->wanted, value, sizeof(param->wanted)) < 0)
		return -EINVAL;
	param->wanted[strcspn(param->wanted, "\n")] = '\0';
	return backends_ready ? param->select(param->wanted) : 0;
}

static int get_backend(char *buffer, const struct kernel_param *kp)
{
	const struct backend_param *param = kp->arg;

	return backends_ready ? sysfs_emit(buffer, "%s\n", param->active()) : -EAGAIN;
}

static int refuse_set(const char *value, const struct kernel_param *kp)
{
	return -EPERM;
}

static int get_usable(char *buffer, const struct kernel_param *kp)
{
	const struct backend_param *param = kp->arg;
	int length = 0;

	for (u32 i = 0; param->usable(i); i++)
		length += sysfs_emit_at(buffer, length, "%s%c", param->usable(i),
					param->usable(i + 1) ? ' ' : '\n');
	return length;
}

static const struct kernel_param_ops backend_ops = { .set = set_backend, .get = get_backend };
static const struct kernel_param_ops usable_ops = { .set = refuse_set, .get = get_usable };

module_param_cb(parity_backend, &backend_ops, &parity, 0644);
MODULE_PARM_DESC(parity_backend, "Parity routine in use (default: the fastest)");
module_param_cb(parity_backends, &usable_ops, &parity, 0444);
MODULE_PARM_DESC(parity_backends, "Parity routines that this CPU can run");
module_param_cb(checksum_backend, &backend_ops, &checksum, 0644);
MODULE_PARM_DESC(checksum_backend, "Checksum routine in use (default: the fastest)");
module_param_cb(checksum_backends, &usable_ops, &checksum, 0444);
MODULE_PARM_DESC(checksum_backends, "Checksum routines that this CPU can run");

static int select_wanted(const struct backend_param *param)
{
	int r = *param->wanted ? param->select(param->wanted) : 0;

	if (r)
		DMERR("the %s back end '%s' %s", param->what, param->wanted,
		      r == -EOPNOTSUPP ? "does not run on this CPU" : "is unknown");
	return r;
}

int rz_params_init(void)
{
	int r;

	kernel_param_lock(THIS_MODULE);
	r = rz_parity_init() ?: select_wanted(&parity) ?: select_wanted(&checksum);
	backends_ready = !r;
	kernel_param_unlock(THIS_MODULE);

	if (!r)
		DMINFO("parity: %s, checksum: %s", rz_parity_backend(), rz_checksum_backend());
	return r;
}

struct rz_limits rz_params_limits(void)
{
	return (struct rz_limits) {
		.buffer_sectors = DIV_ROUND_UP_ULL(READ_ONCE(buffer_kib), KIB_PER_SECTOR),
		.cache_sectors = DIV_ROUND_UP_ULL(READ_ONCE(cache_kib), KIB_PER_SECTOR),
		.work_sectors = DIV_ROUND_UP_ULL(READ_ONCE(work_kib), KIB_PER_SECTOR),
		.commit_interval_ms = READ_ONCE(commit_interval_ms),
		.available_sectors = max(si_mem_available(), 1L) << (PAGE_SHIFT - RZ_SECTOR_SHIFT),
	};
}
