// SPDX-License-Identifier: GPL-2.0-only
/* The shim's data structures and helpers, against plain arrays and known values. */
#include <linux/bitmap.h>
#include <linux/list_sort.h>
#include <linux/math64.h>
#include <linux/rbtree.h>
#include <linux/slab.h>
#include <linux/xxhash.h>
#include <setjmp.h>

#include <cmocka.h>

#define NR_ITEMS 300

static struct item {
	struct rb_node node;
	struct list_head link;
	struct hlist_node chain;
	u32 key;
	u32 age;
	bool present;
} items[NR_ITEMS];

static u32 draw(u32 limit)
{
	static u64 state = 1;

	state = state * 6364136223846793005ULL + 1;
	return (state >> 33) % limit;
}

static bool key_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct item, node)->key < rb_entry(b, struct item, node)->key;
}

static u32 black_height(const struct rb_node *node, const struct rb_node *parent)
{
	u32 height;

	if (!node)
		return 0;

	assert_ptr_equal(node->parent, parent);
	assert_false(node->red && (!parent || parent->red));
	height = black_height(node->rb_left, node);
	assert_int_equal(black_height(node->rb_right, node), height);
	return height + !node->red;
}

static void assert_in_order(const struct item *a, const struct item *b)
{
	assert_true(!a || a->key < b->key || (a->key == b->key && a->age < b->age));
}

static void check_tree(const struct rb_root *root, u32 nr_present)
{
	const struct item *before = NULL;

	black_height(root->rb_node, NULL);
	for (struct rb_node *node = rb_first(root); node; node = rb_next(node), nr_present--) {
		const struct item *item = rb_entry(node, struct item, node);

		assert_true(item->present);
		assert_in_order(before, item);
		assert_ptr_equal(rb_entry_safe(rb_prev(node), struct item, node), before);
		before = item;
	}
	assert_ptr_equal(rb_entry_safe(rb_last(root), struct item, node), before);
	assert_int_equal(nr_present, 0);
}

static void a_tree_stays_ordered_and_balanced(void **state)
{
	struct rb_root root = RB_ROOT;
	u32 nr_present = 0;

	for (u32 step = 0; step < 5000; step++) {
		struct item *item = &items[draw(NR_ITEMS)];

		if (item->present) {
			rb_erase(&item->node, &root);
			nr_present--;
		} else {
			item->key = draw(100);
			item->age = step;
			rb_add(&item->node, &root, key_less);
			nr_present++;
		}
		item->present = !item->present;
		check_tree(&root, nr_present);
	}
}

static int compare_keys(void *context, const struct list_head *a, const struct list_head *b)
{
	return list_entry(a, struct item, link)->key > list_entry(b, struct item, link)->key;
}

static void sorting_a_list_is_stable(void **state)
{
	for (u32 count = 0; count < 40; count++) {
		const struct item *item, *before = NULL;
		u32 nr_seen = 0;
		LIST_HEAD(list);

		for (u32 i = 0; i < count; i++) {
			items[i] = (struct item){ .key = draw(8), .age = i };
			list_add_tail(&items[i].link, &list);
		}
		list_sort(NULL, &list, compare_keys);
		list_for_each_entry(item, &list, link) {
			assert_in_order(before, item);
			before = item;
			nr_seen++;
		}
		assert_int_equal(nr_seen, count);
	}
}

static void items_can_be_removed_during_a_walk(void **state)
{
	struct hlist_node *next_node;
	struct item *item, *next;
	HLIST_HEAD(chain);
	LIST_HEAD(list);
	u32 digits = 0;

	for (u32 i = 1; i <= 5; i++) {
		items[i].key = i;
		list_add_tail(&items[i].link, &list);
		hlist_add_head(&items[i].chain, &chain);
	}
	list_for_each_entry_safe(item, next, &list, link)
		if (item->key % 2 == 0)
			list_del(&item->link);
	hlist_for_each_entry_safe(item, next_node, &chain, chain)
		if (item->key % 2)
			hlist_del(&item->chain);

	list_for_each_entry(item, &list, link)
		digits = 10 * digits + item->key;
	hlist_for_each_entry(item, &chain, chain)
		digits = 10 * digits + item->key;
	assert_int_equal(digits, 13542);
}

static void bit_searches_agree_with_a_plain_loop(void **state)
{
	DECLARE_BITMAP(map, 200) = { 0 };

	for (u32 round = 0; round < 200; round++) {
		const u32 size = 1 + draw(200), first = draw(200);
		u32 next[2] = { size, size }, weight = 0;

		(round % 2 ? bitmap_set : bitmap_clear)(map, first, draw(200 - first));
		for (u32 bit = size; bit--;) {
			next[test_bit(bit, map)] = bit;
			weight += test_bit(bit, map);
			assert_int_equal(find_next_zero_bit(map, size, bit), next[0]);
			assert_int_equal(find_next_bit(map, size, bit), next[1]);
		}
		assert_int_equal(bitmap_weight(map, size), weight);
	}

	bitmap_zero(map, 200);
	__set_bit_le(75, map);
	assert_int_equal(((u8 *)map)[9], 8);
	assert_int_equal(find_next_bit_le(map, 200, 0), 75);
}

static void arithmetic_keeps_its_width(void **state)
{
	const u64 large = BIT_ULL(40) + 5;
	u32 calls = 0;

	assert_int_equal(round_down(large, 4U), BIT_ULL(40) + 4);
	assert_int_equal(round_up(large, 4U), BIT_ULL(40) + 8);
	assert_int_equal(roundup(10, 3), 12);
	assert_int_equal(mul_u64_u64_div_u64(large, large, large), large);
	assert_int_equal(roundup_pow_of_two(1), 1);
	assert_int_equal(roundup_pow_of_two(65), 128);
	assert_int_equal(GENMASK_ULL(63, 60), 0xfULL << 60);
	assert_int_equal(clamp(++calls, 3U, 9U), 3);
	assert_int_equal(calls, 1);
	assert_true(array_size(large, large) == SIZE_MAX);
}

static void strings_are_cut_short_and_ended(void **state)
{
	char text[4];

	assert_int_equal(strscpy(text, "abc", sizeof(text)), 3);
	assert_int_equal(strscpy(text, "wxyz", sizeof(text)), -E2BIG);
	assert_string_equal(text, "wxy");
	assert_int_equal(scnprintf(text, sizeof(text), "%d", 11123), 3);
	assert_ptr_equal(memchr_inv(text, '1', sizeof(text)), text + 3);
	assert_null(memchr_inv(text, '1', 3));
	assert_int_equal(xxh64("", 0, 0), 0xef46db3751d8e999ULL);
}

static void numbers_are_parsed_strictly(void **state)
{
	static const char *const bad[] = { "", "+", "-1", " 1", "1 ", "a", "1\n\n", "0x1" };
	unsigned long long number;
	u8 bytes[2];

	for (u32 i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(kstrtoull(bad[i], 10, &number), -EINVAL);
	assert_int_equal(kstrtoull("18446744073709551616", 10, &number), -ERANGE);
	assert_int_equal(kstrtoull("+42\n", 10, &number), 0);
	assert_int_equal(number, 42);

	assert_int_equal(hex2bin(bytes, "0aF", 2), -EINVAL);
	assert_int_equal(hex2bin(bytes, "0aF3", 2), 0);
	assert_memory_equal(bytes, "\x0a\xf3", 2);
}

static void a_sector_is_aligned_and_counted(void **state)
{
	void *sector = kzalloc(SZ_4K, GFP_KERNEL);

	assert_int_equal((uintptr_t)sector % SZ_4K, 0);
	assert_null(memchr_inv(sector, 0, SZ_4K));
	assert_true(shim_allocated_bytes() >= SZ_4K);
	kfree(sector);
	assert_int_equal(shim_allocated_bytes(), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_tree_stays_ordered_and_balanced),
		cmocka_unit_test(sorting_a_list_is_stable),
		cmocka_unit_test(items_can_be_removed_during_a_walk),
		cmocka_unit_test(bit_searches_agree_with_a_plain_loop),
		cmocka_unit_test(arithmetic_keeps_its_width),
		cmocka_unit_test(strings_are_cut_short_and_ended),
		cmocka_unit_test(numbers_are_parsed_strictly),
		cmocka_unit_test(a_sector_is_aligned_and_counted),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
