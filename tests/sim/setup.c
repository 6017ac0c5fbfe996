// SPDX-License-Identifier: GPL-2.0-only
#include <sanitizer/asan_interface.h>
#include <signal.h>
#include <malloc.h>

#include "parity/checksum.h"
#include "parity/parity.h"
#include "sim/context.h"
#include "sim/fibers.h"
#include "sim/report.h"
#include "sim/setup.h"

/* With the default quarantine, most of the time would go to page faults. */
const char *__asan_default_options(void)
{
	return "quarantine_size_mb=16:allocator_release_to_os_interval_ms=-1";
}

static void trace_message(enum shim_log_level level, const char *message)
{
	sim_trace(1, "%s", message);
}

/* Says where a WARN_ON() was called from, and then lets the abort go on. */
static void trace_abort(int signal)
{
	context_print_backtrace();
}

/* The clock is virtual, so the engine cannot time its back ends; take the widest. */
static void choose_backends(void *unused)
{
	WARN_ON(rz_parity_init());
	for (u32 i = 0; rz_parity_usable_backend(i); i++)
		rz_parity_select(rz_parity_usable_backend(i));
	for (u32 i = 0; rz_checksum_usable_backend(i); i++)
		rz_checksum_select(rz_checksum_usable_backend(i));
}

void sim_set_up(void)
{
	sigaction(SIGABRT, &(struct sigaction){ .sa_handler = trace_abort }, NULL);
	/* Memory that went back to the system would only be faulted in again. */
	mallopt(M_TRIM_THRESHOLD, SZ_1G);
	mallopt(M_MMAP_THRESHOLD, SZ_32M);
	shim_set_logger(trace_message);
	sim_run_world(0, choose_backends, NULL);
}
