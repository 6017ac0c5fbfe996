// SPDX-License-Identifier: GPL-2.0
/*
 * Parity and checksum speed on one core, beside ISA-L in the same run.
 *
 * The work is one 128 KiB record on 8 data columns, in cache. Our side goes
 * through the module's entry points one 4 KiB row at a time, as the engine
 * does, and so inverts its matrix for every row. ISA-L gets whole 16 KiB
 * columns, and tables made beforehand.
 *
 * Usage: parity [PARITY-BACK-END CHECKSUM-BACK-END]
 */
#include <isa-l.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "parity/checksum.h"
#include "parity/parity.h"

#define NR_DATA 8
#define NR_ROWS 4
#define SECTOR_BYTES ((size_t)RZ_CRC_SECTOR_BYTES)
#define COLUMN_BYTES (NR_ROWS * SECTOR_BYTES)
#define RECORD_BYTES (NR_DATA * COLUMN_BYTES)
#define ISAL_TABLE_BYTES 32

/* Many short samples, so that some escape the machine's other work. */
#define SAMPLES 200
#define RECORDS_PER_SAMPLE 100

struct work {
	const char *name;
	const char *peer_name;
	void (*ours)(u32 nr_parity);
	void (*peer)(u32 nr_parity);
	u32 nr_parity;
	double goal, goal_without_gfni;
};

/* Parity columns, data columns, and the record as the writer hands it over. */
static u8 *parity, *data, *source;
static u8 isal_tables[RZ_MAX_PARITY * NR_DATA * ISAL_TABLE_BYTES];
static volatile u32 crc_sink;

/* What crc32_iscsi() runs on a CPU without GFNI: exported, but not declared. */
__attribute__((weak)) unsigned int crc32_iscsi_01(unsigned char *buffer, int bytes,
						  unsigned int crc);
static unsigned int (*isal_crc32c)(unsigned char *, int, unsigned int) = crc32_iscsi;

static void point_at_row(void **columns, u32 nr_parity, u32 row)
{
	for (u32 i = 0; i < nr_parity; i++)
		columns[i] = parity + i * COLUMN_BYTES + row * SECTOR_BYTES;
	for (u32 i = 0; i < NR_DATA; i++)
		columns[nr_parity + i] = data + i * COLUMN_BYTES + row * SECTOR_BYTES;
}

static void our_generate(u32 nr_parity)
{
	void *columns[RZ_MAX_PARITY + NR_DATA];

	for (u32 row = 0; row < NR_ROWS; row++) {
		point_at_row(columns, nr_parity, row);
		rz_parity_generate(columns, nr_parity, NR_DATA, SECTOR_BYTES);
	}
}

static void our_rebuild(u32 nr_parity)
{
	const u8 lost[] = { nr_parity + 1, nr_parity + 4, nr_parity + 6 };
	void *columns[RZ_MAX_PARITY + NR_DATA];

	for (u32 row = 0; row < NR_ROWS; row++) {
		point_at_row(columns, nr_parity, row);
		rz_parity_reconstruct(columns, nr_parity, NR_DATA, SECTOR_BYTES, lost, nr_parity,
				      (1U << nr_parity) - 1);
	}
}

static void our_write(u32 nr_parity)
{
	for (size_t at = 0; at < RECORD_BYTES; at += SECTOR_BYTES)
		crc_sink = rz_copy_crc_sector(data + at, source + at);
	our_generate(nr_parity);
}

static void our_crc(u32 nr_parity)
{
	(void)nr_parity;
	for (size_t at = 0; at < RECORD_BYTES; at += SECTOR_BYTES)
		crc_sink = rz_crc_sector(data + at);
}

/* ISA-L wants the data first. */
static void point_at_columns(u8 **columns)
{
	for (u32 i = 0; i < NR_DATA; i++)
		columns[i] = data + i * COLUMN_BYTES;
	for (u32 i = 0; i < RZ_MAX_PARITY; i++)
		columns[NR_DATA + i] = parity + i * COLUMN_BYTES;
}

static void isal_raid(u32 nr_parity)
{
	u8 *columns[NR_DATA + RZ_MAX_PARITY];

	point_at_columns(columns);
	if ((nr_parity == 1 ? xor_gen : pq_gen)(NR_DATA + (int)nr_parity, COLUMN_BYTES,
						(void **)columns))
		abort();
}

/* Its speed does not depend on the matrix, so this stands for rebuilding too. */
static void isal_encode(u32 nr_parity)
{
	u8 *columns[NR_DATA + RZ_MAX_PARITY];

	point_at_columns(columns);
	ec_encode_data(COLUMN_BYTES, NR_DATA, (int)nr_parity, isal_tables, columns,
		       columns + NR_DATA);
}

static void isal_crc(u32 nr_parity)
{
	(void)nr_parity;
	for (size_t at = 0; at < RECORD_BYTES; at += SECTOR_BYTES)
		crc_sink = isal_crc32c(data + at, SECTOR_BYTES, ~0U);
}

static void isal_write(u32 nr_parity)
{
	memcpy(data, source, RECORD_BYTES);
	isal_crc(nr_parity);
	isal_raid(nr_parity);
}

static const struct work works[] = {
	{ "P", "xor_gen", our_generate, isal_raid, 1, 0.95, 0.95 },
	{ "PQ", "pq_gen", our_generate, isal_raid, 2, 1.25, 1.0 },
	{ "PQR", "ec_encode_data", our_generate, isal_encode, 3, 2.5, 1.0 },
	{ "rebuild 2", "ec_encode_data", our_rebuild, isal_encode, 2, 2.0, 1.0 },
	{ "rebuild 3", "ec_encode_data", our_rebuild, isal_encode, 3, 2.0, 1.0 },
	{ "copy+crc+PQ", "memcpy+crc+pq", our_write, isal_write, 2, 1.3, 1.0 },
	{ "crc32c", "crc32_iscsi", our_crc, isal_crc, 0, 0, 0 },
};

static double thread_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

/* ISA-L leaves the wide registers dirty, which would slow SSE code fourfold. */
static void clean_vector_registers(void)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx"))
		__asm__ volatile("vzeroupper");
#endif
}

/* Speeds are in GB/s of data. */
static void keep_best(double *best, void (*run)(u32 nr_parity), u32 nr_parity)
{
	double start, speed;

	clean_vector_registers();
	start = thread_ns();
	for (u32 i = 0; i < RECORDS_PER_SAMPLE; i++)
		run(nr_parity);
	speed = (double)RECORD_BYTES * RECORDS_PER_SAMPLE / (thread_ns() - start);
	if (speed > *best)
		*best = speed;
}

static void print_table(void)
{
	bool gfni = strstr(rz_parity_backend(), "gfni");

	printf("\nparity %s, checksum %s\n", rz_parity_backend(), rz_checksum_backend());
	printf("%-12s %7s  %-15s %7s %6s %6s\n", "work", "GB/s", "ISA-L", "GB/s", "ratio", "goal");

	for (size_t i = 0; i < sizeof(works) / sizeof(works[0]); i++) {
		const struct work *work = &works[i];
		double goal = gfni ? work->goal : work->goal_without_gfni;
		double ours = 0, peer = 0;

		for (u32 sample = 0; sample < SAMPLES; sample++) {
			keep_best(&ours, work->ours, work->nr_parity);
			keep_best(&peer, work->peer, work->nr_parity);
		}
		printf("%-12s %7.1f  %-15s %7.1f %6.2f", work->name, ours, work->peer_name, peer,
		       ours / peer);
		if (goal > 0)
			printf(" %6.2f%s", goal, ours / peer < goal ? "  missed" : "");
		printf("\n");
	}
}

/* A CPU without GFNI has no VPCLMULQDQ on AVX-512 either, so both sides lose that. */
static void select_without_gfni(void)
{
	if (rz_parity_select("avx512"))
		rz_parity_select("avx2");
	rz_checksum_select("sse42");
	if (crc32_iscsi_01)
		isal_crc32c = crc32_iscsi_01;
	printf("\nAs on a CPU without GFNI%s:", crc32_iscsi_01 ? ", ISA-L's crc32c included" : "");
}

static bool prepare(void)
{
	const size_t bytes = RZ_MAX_PARITY * COLUMN_BYTES + 2 * RECORD_BYTES;
	u8 matrix[NR_DATA + RZ_MAX_PARITY][NR_DATA];

	parity = aligned_alloc(SECTOR_BYTES, bytes);
	if (!parity || rz_parity_init())
		return false;
	data = parity + RZ_MAX_PARITY * COLUMN_BYTES;
	source = data + RECORD_BYTES;
	for (size_t i = 0; i < bytes; i++)
		parity[i] = (u8)(i * 2654435761U >> 24);

	gf_gen_rs_matrix(matrix[0], NR_DATA + RZ_MAX_PARITY, NR_DATA);
	ec_init_tables(NR_DATA, RZ_MAX_PARITY, matrix[NR_DATA], isal_tables);
	return true;
}

int main(int argc, char **argv)
{
	if (argc != 1 && argc != 3) {
		fprintf(stderr, "usage: %s [PARITY-BACK-END CHECKSUM-BACK-END]\n", argv[0]);
		return 2;
	}
	if (!prepare()) {
		fprintf(stderr, "out of memory\n");
		return 1;
	}
	if (argc == 3 && (rz_parity_select(argv[1]) || rz_checksum_select(argv[2]))) {
		fprintf(stderr, "%s or %s is not a back end for this CPU\n", argv[1], argv[2]);
		return 1;
	}

	printf("One core, %d data columns of %zu KiB, best of %d\n", NR_DATA, COLUMN_BYTES >> 10,
	       SAMPLES);
	print_table();
	if (argc == 1 && strstr(rz_parity_backend(), "gfni")) {
		select_without_gfni();
		print_table();
	}
	return 0;
}
