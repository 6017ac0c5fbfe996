// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "volume/append.h"

/* Passes that carry unfoldable sectors forward may go round for ever, and free too little. */
#define MAX_VAIN_PASSES	3

struct attempt {
	struct rz_volumes *all;
	u64 head;		/* of the log, when it began */
	u32 nr_vain_passes;
	int result;
};

static struct attempt begin(struct rz_volumes *all)
{
	return (struct attempt) { all, READ_ONCE(all->log.head) };
}

/* Takes the result of a call to the log, and returns true if the call is to be made again. */
static bool folded_for(struct attempt *attempt, int result)
{
	attempt->result = result;
	if (result != -ENOSPC || attempt->nr_vain_passes == MAX_VAIN_PASSES)
		return false;

	result = rz_fold_pass(&attempt->all->folder);
	if (result < 0) {
		attempt->result = result;
		return false;
	}
	attempt->nr_vain_passes += result;
	return true;
}

static int end(const struct attempt *attempt)
{
	if (READ_ONCE(attempt->all->log.head) != attempt->head)
		rz_fold_consider(&attempt->all->folder);
	return attempt->result;
}

int rz_append_begin_item(struct rz_volumes *all, u32 extra_bytes)
{
	struct attempt attempt = begin(all);

	while (folded_for(&attempt, rz_log_begin_item(&all->log, extra_bytes, false)))
		;
	if (attempt.result == -ENOSPC)
		attempt.result = rz_log_begin_item(&all->log, extra_bytes, true);
	return end(&attempt);
}

int rz_append_flush(struct rz_volumes *all)
{
	struct attempt attempt = begin(all);

	while (folded_for(&attempt, rz_log_flush(&all->log, false)))
		;
	if (attempt.result == -ENOSPC)
		attempt.result = rz_log_flush(&all->log, true);
	return end(&attempt);
}

int rz_append_writes(struct rz_volumes *all, const struct rz_small_write *writes, u32 count)
{
	int r = 0;

	for (u32 done = 0; r >= 0 && done < count; done += r) {
		struct attempt attempt = begin(all);

		while (folded_for(&attempt, rz_log_write(&all->log, writes + done, count - done)))
			;
		r = end(&attempt);
	}
	return min(r, 0);
}

int rz_append_evacuate(struct rz_volumes *all)
{
	struct attempt attempt = begin(all);

	while (folded_for(&attempt, rz_log_evacuate(&all->log)))
		;
	return end(&attempt);
}
