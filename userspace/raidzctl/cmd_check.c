// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "commands.h"
#include "lib/size.h"
#include "offline_args.h"
#include "status_report.h"

#define BYTES(sectors) ((uint64_t)(sectors) << RZ_SECTOR_SHIFT)

static uint64_t nr_inconsistencies(const struct rz_check_result *result)
{
	return result->leaked_slots + result->doubly_used_slots + result->unallocated_slots +
	       result->wrong_counts;
}

static const char *verdict(const struct rz_check_result *result)
{
	if (result->lost_sectors || result->lost_nodes)
		return "lost";
	if (nr_inconsistencies(result))
		return "inconsistent";
	return result->damaged_sectors ? "damaged" : "clean";
}

/* As much as it takes to name its state. */
static struct rz_member_status as_status(const struct rz_member_info *member)
{
	return (struct rz_member_status){
		.state = member->state,
		.content = member->content,
		.spared = member->spared,
	};
}

static void add_members(json_object *list, struct rz_engine *engine)
{
	struct rz_member_info member;

	for (u32 i = 0; rz_engine_member_info(engine, i, &member); i++) {
		const struct rz_member_status status = as_status(&member);
		json_object *item;

		if (member.flags & RZ_MEMBER_SPARE)
			continue;
		item = json_add_object(list, NULL);
		json_add_u64(item, "index", rz_offline_member_index(engine, &member));
		json_add_u64(item, "vdev", member.vdev);
		json_add_string(item, "path",
				member.disk ? rz_device_of_disk(member.disk)->path : NULL);
		json_add_string(item, "uuid", rz_uuid_text(member.uuid).text);
		json_add_string(item, "state", rz_member_state_word(&status));
		json_add_string(item, "content", rz_content_names[member.content]);
		json_errors(item, member.read_errors, member.write_errors, member.checksum_errors);
	}
}

static void add_volumes(json_object *list, const char *pool, struct rz_engine *engine)
{
	struct rz_volume_info volume;

	for (u32 i = 0; rz_engine_volume_info(engine, i, &volume); i++) {
		json_object *item = json_add_object(list, NULL);

		json_add_string(item, "name", rz_volume_full_name(pool, volume.name).text);
		json_add_u64(item, "size_bytes", BYTES(volume.nr_sectors));
		json_add_u64(item, "used_bytes", BYTES(volume.used_sectors));
		json_add_u64(item, "record_size", BYTES(1U << volume.record_shift));
		json_add_bool(item, "thin", volume.flags & RZ_VOLUME_THIN);
	}
}

static void add_jobs(json_object *list, struct rz_engine *engine)
{
	struct rz_pool_info pool;

	rz_engine_pool_info(engine, &pool);
	for (int i = 0; i < RZ_NR_JOBS; i++) {
		json_object *item;

		if (!pool.jobs[i].pending)
			continue;
		item = json_add_object(list, NULL);
		json_add_string(item, "name", rz_job_names[i]);
		json_add_u64(item, "done_bytes", BYTES(pool.jobs[i].done_sectors));
		json_add_u64(item, "total_bytes", BYTES(pool.jobs[i].total_sectors));
	}
}

static void print_json(const char *name, struct rz_engine *engine,
		       const struct rz_check_result *result)
{
	const struct rz_notes notes = rz_notes_of_engine(engine);
	json_object *root = json_new(), *list;
	struct rz_lost_info lost;

	json_add_string(root, "name", name);
	json_add_string(root, "result", verdict(result));
	json_add_u64(root, "records", result->nr_records);
	json_add_u64(root, "nodes", result->nr_nodes);
	json_add_u64(root, "log_blocks", result->nr_log_blocks);
	json_add_u64(root, "damaged_bytes", BYTES(result->damaged_sectors));
	json_add_u64(root, "lost_bytes", BYTES(result->lost_sectors));
	json_add_u64(root, "lost_nodes", result->lost_nodes);
	json_add_u64(root, "leaked_slots", result->leaked_slots);
	json_add_u64(root, "doubly_used_slots", result->doubly_used_slots);
	json_add_u64(root, "unallocated_slots", result->unallocated_slots);
	json_add_u64(root, "wrong_counts", result->wrong_counts);
	json_notes(root, &notes);
	add_members(json_add_array(root, "members"), engine);
	add_volumes(json_add_array(root, "volumes"), name, engine);
	add_jobs(json_add_array(root, "jobs"), engine);

	list = json_add_array(root, "lost");
	for (u32 i = 0; rz_engine_lost_info(engine, i, &lost); i++)
		json_lost_range(json_add_object(list, NULL), name, lost.volume, BYTES(lost.sector),
				BYTES(lost.nr_sectors));
	json_print(root);
}

static void print_members(struct rz_engine *engine)
{
	struct table *table = table_new(">INDEX", "MEMBER", "STATE", ">READ", ">CHECKSUM", NULL);
	struct rz_member_info member;

	for (u32 i = 0; rz_engine_member_info(engine, i, &member); i++) {
		const struct rz_member_status status = as_status(&member);

		if (member.flags & RZ_MEMBER_SPARE)
			continue;
		table_cell(table, "%u", rz_offline_member_index(engine, &member));
		table_cell(table, "%s",
			   member.disk ? rz_device_of_disk(member.disk)->path :
					 rz_uuid_text(member.uuid).text);
		table_cell(table, "%s", rz_member_condition(&status));
		table_cell(table, "%llu", member.read_errors);
		table_cell(table, "%llu", member.checksum_errors);
	}
	table_print(table);
}

static void print_contents(const char *name, struct rz_engine *engine)
{
	struct rz_volume_info volume;
	struct rz_pool_info pool;

	for (u32 i = 0; rz_engine_volume_info(engine, i, &volume); i++)
		printf("The volume %s has %s, of which %s is stored.\n",
		       rz_volume_full_name(name, volume.name).text,
		       rz_size_format(BYTES(volume.nr_sectors)).text,
		       rz_size_format(BYTES(volume.used_sectors)).text);

	rz_engine_pool_info(engine, &pool);
	for (int i = 0; i < RZ_NR_JOBS; i++)
		if (pool.jobs[i].pending)
			printf("The %s is unfinished, and goes on at the next assembly.\n",
			       rz_job_nouns[i]);
}

static void print_text(const char *name, struct rz_engine *engine,
		       const struct rz_check_result *result)
{
	struct rz_lost_info lost;

	printf("Checked %s: %llu records, %llu tree nodes and %llu log blocks.\n\n", name,
	       result->nr_records, result->nr_nodes, result->nr_log_blocks);
	print_members(engine);
	putchar('\n');
	print_contents(name, engine);

	if (result->damaged_sectors)
		printf("%s on the members is damaged; 'raidzctl scrub %s' repairs what parity covers.\n",
		       rz_size_format(BYTES(result->damaged_sectors)).text, name);
	if (result->lost_sectors || result->lost_nodes)
		printf("%s of data and %llu tree nodes are lost.\n",
		       rz_size_format(BYTES(result->lost_sectors)).text, result->lost_nodes);
	for (u32 i = 0; rz_engine_lost_info(engine, i, &lost); i++)
		printf("  %s: %" PRIu64 " bytes at offset %" PRIu64 "\n",
		       rz_volume_full_name(name, lost.volume).text, BYTES(lost.nr_sectors),
		       BYTES(lost.sector));
	if (result->lost_nodes && !result->lost_sectors)
		printf("'raidzctl repair %s' makes the pool's tables again, once it is assembled.\n",
		       name);
	if (nr_inconsistencies(result))
		printf("Space is accounted for wrongly: %llu slots leaked, %llu used twice, %llu used "
		       "but\nmarked free, and %llu wrong counts. Copy the data off with 'raidzctl "
		       "extract',\nthen assemble the pool and run 'raidzctl repair'.\n",
		       result->leaked_slots, result->doubly_used_slots, result->unallocated_slots,
		       result->wrong_counts);
	if (!strcmp(verdict(result), "clean"))
		printf("%s is clean.\n", name);
}

static int check_pool(const struct args *args, const struct rz_devices *members,
		      struct rz_engine *engine)
{
	const char *name = members->items[0]->pool_name;
	struct rz_check_result result;
	struct rz_why why;

	if (rz_engine_check(engine, &result, &why))
		return fail("cannot check %s: %s", name, why.text);
	(args->option[OPT_JSON] ? print_json : print_text)(name, engine, &result);
	return strcmp(verdict(&result), "clean") ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run_check(const struct args *args)
{
	return with_offline_pool(args, check_pool);
}

const struct command check_command = {
	.name = "check",
	.operands = "DEV...",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.summary = "check all of a pool that is stopped",
	.description =
		"Reads every block with its parity, and compares the maps with the allocation "
		"bitmaps. It works on devices or image files, also degraded and after a crash, "
		"and writes nothing. It exits with 1 if anything is damaged, lost or "
		"inconsistent; a missing member alone is none of those.",
	.examples = "raidzctl check /dev/sd[b-g]\n"
		    "raidzctl check disk*.img --json\n"
		    "raidzctl check disk*.img --rewind\n",
	.options = { RESCUE_OPTIONS, JSON_OPTION },
	.run = run_check,
};
