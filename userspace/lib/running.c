// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "leftovers.h"
#include "logbook.h"
#include "raidz/interface.h"
#include "reply.h"
#include "running.h"
#include "sysfs.h"

#define DEVNO_TEXT_BYTES sizeof(" 4294967295:4294967295")
/* Long enough for a disk that works to answer what it was sent last. */
#define STUCK_POLLS 10
#define STUCK_POLL_MICROSECONDS 20000

/* The module calls a device dm-3, which its user knows as /dev/mapper/secret. */
static void name_devices(const char *text, struct rz_error *error)
{
	error->text[0] = '\0';
	while (*text) {
		int length = (int)strcspn(text + 1, " ,:;") + 1;
		int blank = *text == ' ';
		char word[NAME_MAX];
		dev_t devno;

		snprintf(word, sizeof(word), "%.*s", length - blank, text + blank);
		devno = rz_devno_of_kernel_name(word);
		rz_fail(error, 0, "%s%.*s%s", error->text, blank, " ",
			devno ? rz_sysfs_path(devno).text : word);
		text += length;
	}
}

static int take_refusal(char *reply, struct rz_error *error)
{
	struct rz_reply_line line;
	int code;

	if (strncmp(reply, "error ", strlen("error ")) != 0 || !rz_reply_next(&reply, &line))
		return 0;
	code = abs((int)rz_reply_number(&line, "errno"));
	name_devices(rz_reply_text(&line, RZ_KEY_WHY), error);
	if (!fnmatch("the message '*' is unknown", error->text, 0))
		rz_fail(error, 0,
			"that needs a newer kernel module; stop the pools and load the "
			"module again, or reboot");
	return code ? -code : -EIO;
}

static bool starts_with_word(const char *message, const char *word)
{
	return strcspn(message, " ") == strlen(word) && !strncmp(message, word, strlen(word));
}

/* A message is taken to be a change unless it is listed, so that no new one goes unrecorded. */
static bool is_change(const char *message)
{
	static const char *const others[] = {
		RZ_PREFIX_DRY_RUN, RZ_MESSAGE_INFO,	RZ_MESSAGE_LOCATE, RZ_MESSAGE_COMMIT,
		RZ_MESSAGE_KILL,   RZ_MESSAGE_DESCRIBE, RZ_MESSAGE_RECORD, RZ_MESSAGE_EVENTS,
	};

	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		if (starts_with_word(message, others[i]))
			return false;
	return true;
}

int rz_running_send(const struct rz_running *pool, char **reply, struct rz_error *error,
		    const char *format, ...)
{
	char *body, *message, *answer;
	va_list list;
	int r;

	va_start(list, format);
	r = vasprintf(&body, format, list);
	va_end(list);
	if (r < 0 || asprintf(&message, RZ_PREFIX_EXPLAIN " %s", body) < 0)
		return rz_fail(error, -ENOMEM, "out of memory");

	r = rz_mapper_message(pool->mapping.name, message, &answer, error);
	if (!r)
		r = take_refusal(answer, error);
	if (!r && is_change(body))
		rz_logbook_note_change(pool, starts_with_word(body, RZ_MESSAGE_ONLINE));
	if (!r && reply)
		*reply = answer;
	else
		free(answer);
	free(message);
	free(body);
	return r;
}

static int read_status(struct rz_running *pool, struct rz_error *error)
{
	const char *name = pool->mapping.name;
	const char *suffix = strrchr(name, ':');
	char *reply = NULL;
	int r = rz_running_send(pool, &reply, error, RZ_MESSAGE_INFO);

	if (r)
		return r;
	rz_status_parse(reply, &pool->status);
	if (suffix && !strcmp(suffix, RZ_POOL_DM_SUFFIX))
		snprintf(pool->status.name, sizeof(pool->status.name), "%.*s", (int)(suffix - name),
			 name);
	return 0;
}

void rz_running_close(struct rz_running *pool)
{
	rz_running_unlock(pool);
	rz_status_free(&pool->status);
	free(pool->mapping.params);
	pool->mapping.params = NULL;
}

void rz_running_list_free(struct rz_running_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		rz_running_close(&list->items[i]);
	free(list->items);
	memset(list, 0, sizeof(*list));
}

int rz_running_list(const char *word, struct rz_running_list *list, struct rz_error *error)
{
	struct rz_mappings mappings;
	int r = rz_mapper_list(RZ_POOL_TARGET, &mappings, error);

	memset(list, 0, sizeof(*list));
	for (size_t i = 0; !r && i < mappings.count; i++) {
		struct rz_running pool = { .mapping = mappings.items[i], .lock = -1 };

		mappings.items[i].params = NULL;
		r = read_status(&pool, error);
		if (!r && (!word || rz_names_pool(word, pool.status.name, pool.status.uuid)))
			*RZ_APPEND(list->items, list->count) = pool;
		else
			rz_running_close(&pool);
		/* It was stopped just now. */
		if (r == -ENXIO)
			r = 0;
	}
	rz_mappings_free(&mappings);

	if (!r && word && !list->count)
		r = rz_fail(error, -ENOENT,
			    "no pool '%s' is running; 'raidzctl list' shows those that are, and "
			    "'raidzctl assemble' starts one",
			    word);
	if (!r && word && list->count > 1)
		r = rz_fail(error, -ENOTUNIQ, "%zu running pools are called '%s'; give the UUID",
			    list->count, word);
	if (r)
		rz_running_list_free(list);
	return r;
}

int rz_running_open(const char *word, struct rz_running *pool, struct rz_error *error)
{
	struct rz_running_list list;
	int r = rz_running_list(word, &list, error);

	*pool = list.count ? list.items[0] : (struct rz_running){ .lock = -1 };
	free(list.items);
	return r;
}

/* -ENXIO unless the device @name runs the pool @uuid. */
static int open_device(const char *name, const u8 *uuid, struct rz_running *pool,
		       struct rz_error *error)
{
	int r = *name ? rz_mapper_get(name, &pool->mapping, error) : -ENXIO;

	if (!r && strcmp(pool->mapping.target, RZ_POOL_TARGET) != 0)
		r = -ENXIO;
	if (!r)
		r = read_status(pool, error);
	if (!r && memcmp(pool->status.uuid, uuid, RZ_UUID_BYTES) != 0)
		r = -ENXIO;
	if (r)
		rz_running_close(pool);
	return r;
}

int rz_running_refresh(struct rz_running *pool, struct rz_error *error)
{
	struct rz_running fresh = { .lock = -1 };
	int r = open_device(pool->mapping.name, pool->status.uuid, &fresh, error);

	/* It may have been renamed. */
	if (r == -ENXIO)
		r = open_device(rz_sysfs_read(pool->mapping.devno, "dm/name").text,
				pool->status.uuid, &fresh, error);
	if (r == -ENXIO)
		return rz_fail(error, -ENOENT, "%s has been stopped", pool->status.name);
	if (r)
		return r;

	fresh.lock = pool->lock;
	pool->lock = -1;
	swap(*pool, fresh);
	rz_running_close(&fresh);
	return 0;
}

int rz_running_lock(struct rz_running *pool, struct rz_error *error)
{
	int r;

	if (pool->lock < 0) {
		int fd = rz_mapper_lock(pool->status.uuid, error);

		if (fd < 0)
			return fd;
		pool->lock = fd;
	}
	r = rz_running_refresh(pool, error);
	if (!r)
		rz_leftovers_clear_running(pool);
	return r;
}

void rz_running_unlock(struct rz_running *pool)
{
	if (pool->lock >= 0)
		close(pool->lock);
	pool->lock = -1;
}

int rz_running_check_changeable(const struct rz_running *pool, bool while_suspended,
				struct rz_error *error)
{
	const struct rz_status *status = &pool->status;

	if (status->killed)
		return rz_fail(error, -EIO, "the pool was stopped by force");
	if (status->paused)
		return rz_fail(error, -EAGAIN, "the pool device is suspended");
	if (pool->mapping.read_only || status->error)
		return rz_fail(error, -EROFS, "pool %s is read-only", status->name);
	if (!while_suspended && status->state >= RZ_POOL_SUSPENDED)
		return rz_fail(error, -EAGAIN, "pool %s is %s", status->name,
			       rz_pool_state_names[status->state]);
	return 0;
}

char *rz_with_devnos(const char *prefix, const dev_t *devnos, size_t count)
{
	char *text = rz_must(malloc(strlen(prefix) + count * DEVNO_TEXT_BYTES + 1));
	char *end = stpcpy(text, prefix);

	for (size_t i = 0; i < count; i++)
		end += snprintf(end, DEVNO_TEXT_BYTES, " %u:%u", major(devnos[i]),
				minor(devnos[i]));
	return text;
}

static char *table_params(const u8 *uuid, const dev_t *devnos, size_t count)
{
	char prefix[64];

	snprintf(prefix, sizeof(prefix), "%.36s %zu", rz_uuid_text(uuid).text, count);
	return rz_with_devnos(prefix, devnos, count);
}

/* The options act on the assembly alone, so a reload leaves them out. */
static char *first_table_params(const u8 *uuid, const dev_t *devnos, size_t count,
				struct rz_open_mode mode)
{
	char *plain = table_params(uuid, devnos, count), *params;

	if (!mode.force && !mode.rewind)
		return plain;
	if (asprintf(&params, "%s 1 %s", plain, mode.rewind ? RZ_WORD_REWIND : RZ_WORD_FORCE) < 0)
		params = NULL;
	free(plain);
	return rz_must(params);
}

int rz_running_create(const char *name, const u8 *uuid, const dev_t *devnos, size_t count,
		      struct rz_open_mode mode, struct rz_running *pool, struct rz_error *error)
{
	struct rz_mapping *mapping = &pool->mapping;
	struct rz_error ignored;
	int r;

	*pool = (struct rz_running){ .lock = -1 };
	snprintf(mapping->name, sizeof(mapping->name), "%.127s", rz_pool_dm_name(name).text);
	snprintf(mapping->uuid, sizeof(mapping->uuid),
		 RZ_DM_UUID_PREFIX "%.36s" RZ_POOL_DM_UUID_SUFFIX, rz_uuid_text(uuid).text);
	snprintf(mapping->target, sizeof(mapping->target), RZ_POOL_TARGET);
	mapping->params = first_table_params(uuid, devnos, count, mode);
	mapping->bytes = RZ_POOL_TABLE_LENGTH * 512ULL;
	mapping->read_only = mode.read_only;

	r = rz_mapper_create(mapping, error);
	if (!r) {
		r = read_status(pool, error);
		if (r)
			rz_mapper_remove(mapping->name, false, &ignored);
	}
	if (r)
		rz_running_close(pool);
	return r;
}

/* The devices of its table, members or not.  The caller frees them. */
static size_t table_devnos(const struct rz_running *pool, dev_t **devnos)
{
	size_t count = 0;

	*devnos = NULL;
	for (const char *blank = strchr(pool->mapping.params, ' '); blank;
	     blank = strchr(blank + 1, ' ')) {
		dev_t devno = rz_devno_parse(blank + 1);

		if (devno)
			*RZ_APPEND(*devnos, count) = devno;
	}
	return count;
}

bool rz_running_has_device(const struct rz_running *pool, dev_t devno)
{
	dev_t *devnos;
	size_t count = table_devnos(pool, &devnos);

	while (count && devnos[count - 1] != devno)
		count--;
	free(devnos);
	return count;
}

static int reload(struct rz_running *pool, const dev_t *devnos, size_t count,
		  struct rz_error *error)
{
	struct rz_mapping mapping = pool->mapping;
	int r;

	/* A reload would resume it behind the back of whoever suspended it. */
	if (mapping.suspended)
		return rz_fail(error, -EAGAIN, "%s is paused; 'dmsetup resume %s' ends that",
			       pool->status.name, mapping.name);

	mapping.params = table_params(pool->status.uuid, devnos, count);
	r = rz_mapper_reload(&mapping, error);
	free(mapping.params);
	if (r)
		return rz_fail(error, r, "%s; the kernel's log has the reason", error->text);
	return rz_running_refresh(pool, error);
}

int rz_running_add_devices(struct rz_running *pool, const dev_t *devnos, size_t count,
			   struct rz_error *error)
{
	dev_t *all;
	size_t before = table_devnos(pool, &all), after = before;
	int r = 0;

	for (size_t i = 0; i < count; i++)
		if (!rz_running_has_device(pool, devnos[i]))
			*RZ_APPEND(all, after) = devnos[i];
	if (after > before)
		r = reload(pool, all, after, error);
	free(all);
	return r;
}

bool rz_running_has_idle(const struct rz_running *pool)
{
	dev_t *devnos;
	size_t count = table_devnos(pool, &devnos);

	while (count && rz_status_uses_device(&pool->status, devnos[count - 1]))
		count--;
	free(devnos);
	return count;
}

/* The whole pool would stand still for as long as a disk that is dropped hangs. */
static bool can_drop(dev_t devno)
{
	for (int i = 0; i < STUCK_POLLS; i++) {
		if (!rz_sysfs_is_stuck(devno))
			return true;
		usleep(STUCK_POLL_MICROSECONDS);
	}
	return false;
}

int rz_running_drop_idle(struct rz_running *pool, struct rz_error *error)
{
	size_t before, after = 0;
	dev_t *devnos;
	int r = rz_running_refresh(pool, error);

	if (r)
		return r;
	before = table_devnos(pool, &devnos);
	for (size_t i = 0; i < before; i++)
		if (rz_status_uses_device(&pool->status, devnos[i]) || !can_drop(devnos[i]))
			devnos[after++] = devnos[i];
	if (after < before)
		r = reload(pool, devnos, after, error);
	free(devnos);
	/* The kernel has seen one of them hang; they are dropped another time. */
	return r == -EBUSY ? 0 : r;
}
