// SPDX-License-Identifier: GPL-2.0-only
/*
 * The first reads of a device are left to a child, the scout.  If it takes too long,
 * the command goes on without the device.  A device that is known to wait is not
 * read even by a scout, which would keep it open, and with it the pool below.
 */
#include <fcntl.h>
#include <unistd.h>

#include "child.h"
#include "raidz/format.h"
#include "scout.h"
#include "stack.h"

#define END_BYTES ((off_t)RZ_END_SECTORS * RZ_SECTOR_BYTES)
/* Each scout costs a descriptor until it is awaited. */
#define MAX_SENT_AHEAD 256

struct scout {
	dev_t devno;
	struct rz_child_process child;
};

/* A scout that is overdue stays listed, so that a command waits for each device only once. */
static struct scout *scouts;
static size_t nr_scouts;

static bool try_sector(int fd, off_t offset)
{
	static char sector[RZ_SECTOR_BYTES] __attribute__((aligned(RZ_SECTOR_BYTES)));

	return pread(fd, sector, sizeof(sector), offset) >= 0;
}

/* Reads where the labels are.  What comes back does not matter, only that something does. */
static void run_scout(const void *path)
{
	const int fd = open(path, O_RDONLY | O_DIRECT);

	if (fd < 0)
		return;
	try_sector(fd, 0);
	try_sector(fd, (lseek(fd, 0, SEEK_END) / END_BYTES - 1) * END_BYTES);
	close(fd);
}

static struct scout *find_scout(dev_t devno)
{
	for (size_t i = 0; i < nr_scouts; i++)
		if (scouts[i].devno == devno)
			return &scouts[i];
	return NULL;
}

static int start_scout(dev_t devno, const char *path, struct rz_error *error)
{
	struct scout scout = { .devno = devno };
	int r;

	if (find_scout(devno))
		return 0;
	r = rz_stack_check_moving(devno, path, error);
	if (!r)
		r = rz_child_start(&scout.child, run_scout, path, -1, path, error);
	if (!r)
		*RZ_APPEND(scouts, nr_scouts) = scout;
	return r;
}

void rz_scout_send(dev_t devno, const char *path)
{
	struct rz_error ignored;

	if (nr_scouts < MAX_SENT_AHEAD)
		start_scout(devno, path, &ignored);
}

int rz_scout_await(dev_t devno, const char *path, struct rz_error *error)
{
	const int r = start_scout(devno, path, error);
	struct scout *scout = find_scout(devno);

	if (!scout)
		return r;
	if (!rz_child_await(&scout->child))
		return rz_fail_silent(error, path);

	rz_child_end(&scout->child, false);
	*scout = scouts[--nr_scouts];
	return 0;
}
