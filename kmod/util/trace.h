/* SPDX-License-Identifier: GPL-2.0-only */
/* Tracepoints, under events/raidz.  A sector is 4 KiB. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM raidz

#if !defined(RZ_UTIL_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define RZ_UTIL_TRACE_H

#include <linux/tracepoint.h>

#include "raidz/format.h"

TRACE_EVENT(raidz_read,
	    TP_PROTO(const char *pool, u32 volume, u64 sector, u32 nr_sectors),
	    TP_ARGS(pool, volume, sector, nr_sectors),
	    TP_STRUCT__entry(__array(char, pool, RZ_NAME_BYTES)
			     __field(u64, sector)
			     __field(u32, nr_sectors)
			     __field(u32, volume)),
	    TP_fast_assign(strscpy(__entry->pool, pool, RZ_NAME_BYTES);
			   __entry->sector = sector;
			   __entry->nr_sectors = nr_sectors;
			   __entry->volume = volume;),
	    TP_printk("pool=%s volume=%u sector=%llu sectors=%u", __entry->pool,
		      __entry->volume, __entry->sector, __entry->nr_sectors));

TRACE_EVENT(raidz_write,
	    TP_PROTO(const char *pool, u32 volume, u64 sector, u32 nr_sectors, bool fua),
	    TP_ARGS(pool, volume, sector, nr_sectors, fua),
	    TP_STRUCT__entry(__array(char, pool, RZ_NAME_BYTES)
			     __field(u64, sector)
			     __field(u32, nr_sectors)
			     __field(u32, volume)
			     __field(bool, fua)),
	    TP_fast_assign(strscpy(__entry->pool, pool, RZ_NAME_BYTES);
			   __entry->sector = sector;
			   __entry->nr_sectors = nr_sectors;
			   __entry->volume = volume;
			   __entry->fua = fua;),
	    TP_printk("pool=%s volume=%u sector=%llu sectors=%u fua=%d", __entry->pool,
		      __entry->volume, __entry->sector, __entry->nr_sectors, __entry->fua));

TRACE_EVENT(raidz_commit,
	    TP_PROTO(const char *pool, u64 txg, u64 duration_ns, int error),
	    TP_ARGS(pool, txg, duration_ns, error),
	    TP_STRUCT__entry(__array(char, pool, RZ_NAME_BYTES)
			     __field(u64, txg)
			     __field(u64, duration_ns)
			     __field(int, error)),
	    TP_fast_assign(strscpy(__entry->pool, pool, RZ_NAME_BYTES);
			   __entry->txg = txg;
			   __entry->duration_ns = duration_ns;
			   __entry->error = error;),
	    TP_printk("pool=%s txg=%llu duration_ns=%llu error=%d", __entry->pool,
		      __entry->txg, __entry->duration_ns, __entry->error));

/* @address is the block's: see RZ_ADDRESS_SECTOR_BITS. */
TRACE_EVENT(raidz_repair,
	    TP_PROTO(const char *pool, u64 address, u32 nr_sectors),
	    TP_ARGS(pool, address, nr_sectors),
	    TP_STRUCT__entry(__array(char, pool, RZ_NAME_BYTES)
			     __field(u64, address)
			     __field(u32, nr_sectors)),
	    TP_fast_assign(strscpy(__entry->pool, pool, RZ_NAME_BYTES);
			   __entry->address = address;
			   __entry->nr_sectors = nr_sectors;),
	    TP_printk("pool=%s block=%#llx sectors=%u", __entry->pool, __entry->address,
		      __entry->nr_sectors));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH util
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
