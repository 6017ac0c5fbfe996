// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "layout/draid.h"
#include "layout_spec.h"

#define DEFAULT_DRAID_DATA 8

static const char *const kind_names[] = {
	[RZ_SPEC_DISK] = "disk",
	[RZ_SPEC_MIRROR] = "mirror",
	[RZ_SPEC_RAIDZ] = "raidz",
	[RZ_SPEC_DRAID] = "draid",
};

/* Returns what follows the kind's name, or NULL. */
static const char *parse_kind(const char *word, enum rz_spec_kind *kind)
{
	for (size_t i = 0; i < sizeof(kind_names) / sizeof(kind_names[0]); i++) {
		size_t len = strlen(kind_names[i]);

		if (!strncasecmp(word, kind_names[i], len)) {
			*kind = (enum rz_spec_kind)i;
			return word + len;
		}
	}
	return NULL;
}

/* Saturates, so that an absurd count fails the same checks as one just too large. */
static uint32_t parse_number(const char **text)
{
	char *end;
	unsigned long value = strtoul(*text, &end, 10);

	*text = end;
	return value > UINT16_MAX ? UINT16_MAX : value;
}

bool rz_layout_spec_is_word(const char *word)
{
	enum rz_spec_kind kind;
	const char *rest = parse_kind(word, &kind);

	if (!rest)
		return false;
	/* disk1 and raidz1.img are likely names for files. */
	if (kind == RZ_SPEC_DISK || kind == RZ_SPEC_MIRROR)
		return !*rest;
	rest += strspn(rest, "0123456789");
	return !*rest || *rest == ':';
}

static const char *parse_draid_parts(const char *text, struct rz_layout_spec *spec)
{
	static const char malformed[] = "dRAID is written draid[P][:Dd][:Cc][:Ss], as in "
					"draid2:4d:2s";
	static const char letters[] = "dcs";
	uint32_t *const fields[] = { &spec->nr_data, &spec->children, &spec->nr_spares };
	bool seen[] = { false, false, false };

	while (*text) {
		const char *letter;
		uint32_t value;

		if (*text++ != ':' || !isdigit((unsigned char)*text))
			return malformed;
		value = parse_number(&text);
		letter = *text ? strchr(letters, tolower((unsigned char)*text++)) : NULL;
		if (!letter)
			return malformed;
		if (seen[letter - letters])
			return "data columns, children and spares may each be given only once";
		if (!value && *letter != 's')
			return "data columns and children cannot be zero";

		seen[letter - letters] = true;
		*fields[letter - letters] = value;
	}
	return NULL;
}

const char *rz_layout_spec_parse(const char *word, struct rz_layout_spec *spec)
{
	static const char unknown[] = "the layouts are raidz1, raidz2, raidz3, mirror, disk and "
				      "draid[P][:Dd][:Cc][:Ss]";
	const char *rest;

	memset(spec, 0, sizeof(*spec));
	rest = parse_kind(word, &spec->kind);
	if (!rest)
		return unknown;

	if (spec->kind == RZ_SPEC_RAIDZ || spec->kind == RZ_SPEC_DRAID) {
		spec->parity = isdigit((unsigned char)*rest) ? parse_number(&rest) : 1;
		if (spec->parity < 1 || spec->parity > RZ_LAYOUT_MAX_PARITY)
			return "parity must be 1, 2 or 3";
	}

	if (spec->kind == RZ_SPEC_DRAID)
		return parse_draid_parts(rest, spec);
	return *rest ? unknown : NULL;
}

static const char *resolve_draid(struct rz_layout_spec *spec)
{
	uint32_t others = spec->parity + spec->nr_spares;
	struct rz_draid draid;

	if (!spec->nr_data) {
		spec->nr_data = spec->children > others ? spec->children - others : 1;
		if (spec->nr_data > DEFAULT_DRAID_DATA)
			spec->nr_data = DEFAULT_DRAID_DATA;
	}

	return rz_draid_init(&draid, spec->children, spec->nr_data, spec->parity, spec->nr_spares,
			     1);
}

const char *rz_layout_spec_resolve(struct rz_layout_spec *spec, uint64_t children)
{
	static const char *const too_narrow[] = {
		"a vdev needs at least one member",
		"single parity needs at least 2 members",
		"double parity needs at least 3 members",
		"triple parity needs at least 4 members",
	};

	if (children > RZ_LAYOUT_MAX_WIDTH)
		return "a vdev has at most 255 members";
	if (spec->children && spec->children != children)
		return "the layout names another number of children";
	spec->children = children;

	switch (spec->kind) {
	case RZ_SPEC_DRAID:
		return resolve_draid(spec);
	case RZ_SPEC_DISK:
		if (children > 1)
			return "a plain disk is a vdev of one member";
		break;
	case RZ_SPEC_MIRROR:
		if (children < 2 || children > RZ_LAYOUT_MAX_PARITY + 1)
			return "a mirror has 2 to 4 members";
		spec->parity = children - 1;
		break;
	case RZ_SPEC_RAIDZ:
		break;
	}

	if (children <= spec->parity)
		return too_narrow[spec->parity];
	spec->nr_data = children - spec->parity;
	return NULL;
}

struct rz_geometry rz_layout_spec_geometry(const struct rz_layout_spec *spec, unsigned int ashift)
{
	return (struct rz_geometry){
		.width = spec->nr_data + spec->parity,
		.parity = spec->parity,
		.ashift = ashift,
		.full_rows = spec->kind == RZ_SPEC_DRAID,
	};
}

struct rz_vdev_spec rz_layout_spec_vdev(const struct rz_layout_spec *spec, uint64_t member_bytes)
{
	static const enum rz_vdev_type types[] = {
		[RZ_SPEC_DISK] = RZ_VDEV_DISK,
		[RZ_SPEC_MIRROR] = RZ_VDEV_MIRROR,
		[RZ_SPEC_RAIDZ] = RZ_VDEV_RAIDZ,
		[RZ_SPEC_DRAID] = RZ_VDEV_DRAID,
	};

	return (struct rz_vdev_spec){
		.type = types[spec->kind],
		.nr_children = spec->children,
		.parity = spec->parity,
		.nr_data = spec->kind == RZ_SPEC_DRAID ? spec->nr_data : 0,
		.nr_spares = spec->nr_spares,
		.disk_sectors = member_bytes >> RZ_SECTOR_SHIFT,
	};
}

struct rz_layout_text rz_layout_spec_format(const struct rz_layout_spec *spec)
{
	const char *name = kind_names[spec->kind];
	struct rz_layout_text out;

	if (spec->kind == RZ_SPEC_DRAID)
		snprintf(out.text, sizeof(out.text), "%s%u:%ud:%uc:%us", name, spec->parity,
			 spec->nr_data, spec->children, spec->nr_spares);
	else if (spec->kind == RZ_SPEC_RAIDZ)
		snprintf(out.text, sizeof(out.text), "%s%u", name, spec->parity);
	else
		snprintf(out.text, sizeof(out.text), "%s", name);
	return out;
}
