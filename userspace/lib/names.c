// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <uuid/uuid.h>

#include "layout_spec.h"
#include "names.h"
#include "raidz/interface.h"

#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
/* What udev passes unescaped, less the colon. */
#define PUNCTUATION "_-.+=@#"

static int check_name(const char *kind, const char *name, struct rz_error *error)
{
	if (strlen(name) >= RZ_NAME_BYTES)
		return rz_fail(error, -EINVAL,
			       "a %s's name has at most %d characters; '%s' has %zu", kind,
			       RZ_NAME_BYTES - 1, name, strlen(name));
	if (!strspn(name, ALPHANUMERIC "_") || name[strspn(name, ALPHANUMERIC PUNCTUATION)])
		return rz_fail(error, -EINVAL,
			       "'%s' cannot be a %s's name: start with a letter or digit, and use "
			       "only those and " PUNCTUATION,
			       name, kind);
	return 0;
}

int rz_check_pool_name(const char *name, struct rz_error *error)
{
	uuid_t uuid;

	if (rz_layout_spec_is_word(name))
		return rz_fail(error, -EINVAL, "'%s' is a layout, and cannot be a pool's name",
			       name);
	if (!strcmp(name, "control"))
		return rz_fail(error, -EINVAL,
			       "'control' cannot be a pool's name: /dev/mapper/control is taken");
	if (!uuid_parse(name, uuid))
		return rz_fail(error, -EINVAL, "a UUID cannot be a pool's name");
	return check_name("pool", name, error);
}

int rz_check_volume_name(const char *name, struct rz_error *error)
{
	return check_name("volume", name, error);
}

struct rz_name_text rz_uuid_text(const u8 *uuid)
{
	struct rz_name_text out;

	uuid_unparse_lower(uuid, out.text);
	return out;
}

const char *rz_skip_mapper_folder(const char *word)
{
	static const char folder[] = "/dev/mapper/";

	return strncmp(word, folder, strlen(folder)) ? word : word + strlen(folder);
}

bool rz_names_pool(const char *word, const char *name, const u8 *uuid)
{
	return !strcmp(rz_skip_mapper_folder(word), name) ||
	       !strcasecmp(word, rz_uuid_text(uuid).text);
}

static struct rz_name_text join(const char *pool, const char *joint, const char *rest)
{
	struct rz_name_text out;

	snprintf(out.text, sizeof(out.text), "%.64s%s%.64s", pool, *rest ? joint : "", rest);
	return out;
}

struct rz_name_text rz_pool_dm_name(const char *pool)
{
	return join(pool, "", RZ_POOL_DM_SUFFIX);
}

struct rz_name_text rz_volume_dm_name(const char *pool, const char *volume)
{
	return join(pool, "-", volume);
}

struct rz_name_text rz_volume_full_name(const char *pool, const char *volume)
{
	return join(pool, "/", volume);
}

const char *rz_volume_word(const char *volume)
{
	return *volume ? volume : RZ_WORD_NONE;
}
