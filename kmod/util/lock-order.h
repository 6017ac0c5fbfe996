/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every lock of the engine, outermost first, with the file that initialises it.  A thread may
 * take a lock only if that comes later here than all that it holds.
 *
 * The module does not include this.  The simulator does, and fails on a lock that is missing
 * or out of order.  Device-mapper's side has its own locks, which are outside all of these;
 * see target/registry.h.
 */

/* Sleeping locks.  Those outside a transaction may be held while the pool is suspended. */
RZ_LOCK("engine/engine.c", "engine->watch.lock")	/* a look at members, for the logbook */
RZ_LOCK("maintain/maintain.c", "m->change_lock")	/* a change of vdevs, members or volumes */
RZ_LOCK("pool/logbook.c", "logbook->lock")		/* the events and the names of the disks */
RZ_LOCK("log/log.c", "log->lock")			/* appending to the log */
RZ_LOCK("pool/pool.c", "pool->commit_lock")		/* a whole commit; a repair */
RZ_LOCK("pool/pool.c", "pool->exclusive_lock")		/* a repair, against administrators */
RZ_LOCK("pool/pool.c", "pool->lock")			/* a transaction */
RZ_LOCK("vdev/write.c", "unflushed->sync_lock")		/* a flush of the members */

/* Spinlocks.  None is taken in an interrupt. */
RZ_LOCK("emulation/512e.c", "emulator->lock")		/* the buffers for partial writes */
RZ_LOCK("emulation/sector-lock.c", "locks->lock")	/* the locks on a volume's sectors */
RZ_LOCK("engine/rescue.c", "rescue->lock")		/* the state of a repair */
RZ_LOCK("maintain/maintain.c", "m->lock")		/* the state of the jobs */
RZ_LOCK("volume/volumes.c", "all->lock")		/* the volumes, and waiting requests */
RZ_LOCK("volume/throttle.c", "throttle->lock")		/* the window of streams */
RZ_LOCK("volume/fold.c", "folder->lock")		/* the fold's passes */
RZ_LOCK("volume/buffer.c", "buffer->lock")		/* the write buffer's lists */
RZ_LOCK("volume/table.c", "volume->lock")		/* a volume's buffered records and folds */
RZ_LOCK("log/index.c", "index->lock")			/* a volume's logged sectors */
RZ_LOCK("volume/lost.c", "lost->lock")			/* the list of losses */
RZ_LOCK("pool/pool.c", "pool->space.lock")		/* slabs and accounts */
RZ_LOCK("pool/cache.c", "cache->lock")			/* the nodes, and pointers to them */
RZ_LOCK("pool/cache.c", "cache->buckets[i].lock")	/* a hash chain, and its leaves' entries */
RZ_LOCK("pool/pool.c", "pool->state_lock")		/* settings, features and notes */
RZ_LOCK("vdev/store.c", "store->lock")			/* vdevs, members and the mode */
RZ_LOCK("vdev/vdev.c", "vdev->shape_lock")		/* where a reflow stands */
RZ_LOCK("vdev/write.c", "unflushed->lock")		/* the blocks that are not flushed */
RZ_LOCK("vdev/range.c", "ranges->lock")			/* writes and fences */
RZ_LOCK("vdev/drive.c", "drive->lock")			/* one disk's queues */
RZ_LOCK("util/workgroup.c", "group->lock")		/* its tasks */
RZ_LOCK("util/buf.c", "cache->lock")			/* one CPU's free buffers */
RZ_LOCK("util/buf.c", "pool->lock")			/* free buffers, and their waiters */
