// SPDX-License-Identifier: GPL-2.0
/*
 * Sector checksums on every back end, against CRC-32C computed bit by bit.
 */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "parity_support.h"

#define SECTOR ((size_t)RZ_CRC_SECTOR_BYTES)
#define CASTAGNOLI 0x82f63b78U
#define RACING_COPIES 300

static _Alignas(RZ_PARITY_ALIGN_BYTES) u8 sector[SECTOR];
static _Alignas(RZ_PARITY_ALIGN_BYTES) u8 copy[SECTOR];
static u32 seed = 1;

static u32 reference(const u8 *source)
{
	u8 reversed[SECTOR];

	for (size_t at = 0; at < SECTOR; at++)
		reversed[at] = source[at ^ 7];
	return bitwise_crc(CASTAGNOLI, reversed, SECTOR);
}

static void check_sector(const u8 *source)
{
	u32 expected = reference(source);

	for (u32 backend = 0; use_checksum_backend(backend); backend++) {
		memset(copy, 0xa5, SECTOR);
		if (rz_crc_sector(source) != expected ||
		    rz_copy_crc_sector(copy, source) != expected)
			fail_msg("%s gives a wrong checksum", rz_checksum_backend());
		assert_memory_equal(copy, source, SECTOR);
	}
}

static void the_reference_gives_the_standard_check_value(void **state)
{
	(void)state;
	assert_int_equal(bitwise_crc(CASTAGNOLI, (const u8 *)"123456789", 9), 0xe3069283U);
}

static void uniform_sectors(void **state)
{
	(void)state;
	for (int value = 0; value < 256; value++)
		check_sector(memset(sector, value, SECTOR));
}

static void one_bit_in_any_byte_counts(void **state)
{
	(void)state;
	memset(sector, 0, SECTOR);
	assert_true(rz_sector_is_zero(sector));
	for (size_t at = 0; at < SECTOR; at++) {
		sector[at] = 1 << (at + at / 8) % 8;
		assert_false(rz_sector_is_zero(sector));
		check_sector(sector);
		sector[at] = 0;
	}
}

static void random_sectors_at_every_alignment(void **state)
{
	u8 *buffer = alloc_zeros(SECTOR + RZ_PARITY_ALIGN_BYTES);

	(void)state;
	for (size_t shift = 0; shift <= RZ_PARITY_ALIGN_BYTES; shift++) {
		fill_bytes(buffer + shift, SECTOR, &seed);
		check_sector(buffer + shift);
	}
	free(buffer);
}

/* Returns the plain CRC-32C of a sector that starts with a block of @bytes and its own. */
static u32 make_sealed_block(size_t bytes)
{
	u32 own;

	memset(sector, 0, SECTOR);
	fill_bytes(sector, bytes, &seed);
	own = bitwise_crc(CASTAGNOLI, sector, bytes);
	for (size_t i = 0; i < sizeof(own); i++)
		sector[bytes + i] = own >> 8 * i;
	return bitwise_crc(CASTAGNOLI, sector, SECTOR);
}

static void versions_of_a_block_with_its_own_crc_differ(void **state)
{
	(void)state;
	for (size_t bytes = 4; bytes < SECTOR; bytes = 2 * bytes + 4) {
		const u32 plain = make_sealed_block(bytes);
		const u32 ours = rz_crc_sector(sector);

		assert_int_equal(make_sealed_block(bytes), plain);
		assert_true(rz_crc_sector(sector) != ours);
	}
}

static void *scribble(void *stop)
{
	volatile u8 *bytes = sector;

	while (!atomic_load((atomic_bool *)stop)) {
		for (size_t at = 0; at < SECTOR; at += 61)
			bytes[at]++;
	}
	return NULL;
}

/* O_DIRECT lets a program change a buffer while it is being written. */
static void the_checksum_is_of_the_copy_while_the_source_changes(void **state)
{
	atomic_bool stop = false;
	pthread_t scribbler;
	u32 mismatches = 0;

	(void)state;
	memset(sector, 0, SECTOR);
	assert_int_equal(pthread_create(&scribbler, NULL, scribble, &stop), 0);
	while (!*(volatile u8 *)sector)
		sched_yield();

	for (u32 backend = 0; use_checksum_backend(backend); backend++) {
		for (u32 i = 0; i < RACING_COPIES; i++) {
			u32 crc = rz_copy_crc_sector(copy, sector);

			mismatches += crc != reference(copy);
		}
	}
	atomic_store(&stop, true);
	assert_int_equal(pthread_join(scribbler, NULL), 0);
	assert_int_equal(mismatches, 0);
}

/* The shim aborts if a section is opened inside this one. */
static void works_while_the_vector_registers_are_taken(void **state)
{
	RZ_DEFINE_SIMD_STATE(section);
	bool taken = rz_simd_begin(&section);

	(void)state;
	fill_bytes(sector, SECTOR, &seed);
	check_sector(sector);
	if (taken)
		rz_simd_end(&section);
}

static void back_ends_are_listed_and_selected_by_name(void **state)
{
	(void)state;
	assert_string_equal(rz_checksum_usable_backend(0), "portable");
	for (u32 i = 0; rz_checksum_usable_backend(i); i++) {
		assert_true(use_checksum_backend(i));
		assert_int_equal(rz_checksum_select("md5"), -EINVAL);
		assert_string_equal(rz_checksum_backend(), rz_checksum_usable_backend(i));
		print_message("checksum back end: %s\n", rz_checksum_backend());
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(back_ends_are_listed_and_selected_by_name),
		cmocka_unit_test(the_reference_gives_the_standard_check_value),
		cmocka_unit_test(uniform_sectors),
		cmocka_unit_test(one_bit_in_any_byte_counts),
		cmocka_unit_test(random_sectors_at_every_alignment),
		cmocka_unit_test(versions_of_a_block_with_its_own_crc_differ),
		cmocka_unit_test(the_checksum_is_of_the_copy_while_the_source_changes),
		cmocka_unit_test(works_while_the_vector_registers_are_taken),
	};

	return cmocka_run_group_tests(tests, init_parity, NULL);
}
