// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/names.h"
#include "lib/size.h"
#include "space_advice.h"

#define BYTES " bytes"

void shorten_sizes(struct rz_error *error)
{
	const struct rz_error old = *error;
	size_t length = 0;

	for (const char *at = old.text; *at && length + 1 < sizeof(error->text);) {
		char *end = NULL;
		const uint64_t bytes = isdigit((unsigned char)*at) ? strtoull(at, &end, 10) : 0;

		if (end && !strncmp(end, BYTES, strlen(BYTES))) {
			length += snprintf(error->text + length, sizeof(error->text) - length, "%s",
					   rz_size_format(bytes).text);
			at = end + strlen(BYTES);
		} else {
			error->text[length++] = *at++;
			error->text[length] = '\0';
		}
	}
}

static uint64_t unwritten_bytes(const struct rz_volume_status *volume)
{
	return volume->thin ? 0 : volume->size_bytes - min(volume->used_bytes, volume->size_bytes);
}

void advise_on_space(const struct rz_status *status, const char *wanting, struct rz_error *error)
{
	const struct rz_volume_status *best = NULL;
	struct rz_name_text name;

	shorten_sizes(error);
	for (size_t i = 0; i < status->nr_volumes; i++) {
		const struct rz_volume_status *volume = &status->volumes[i];

		if ((!wanting || strcmp(volume->name, wanting) != 0) &&
		    unwritten_bytes(volume) > (best ? unwritten_bytes(best) : 0))
			best = volume;
	}
	if (!best) {
		rz_fail(error, 0,
			"%s. To make room, run fstrim on a thin volume, shrink or destroy a volume, "
			"or add disks with 'raidzctl expand' or 'raidzctl add'",
			error->text);
		return;
	}

	name = rz_volume_full_name(status->name, best->name);
	rz_fail(error, 0,
		"%s. The volume %s%s reserves %s that is not written. To make room, run 'raidzctl "
		"resize %s SIZE --shrink' or 'raidzctl volume set %s thin=on', or add disks",
		error->text, name.text, best->fills_pool ? " was made to fill the pool, and" : "",
		rz_size_format(unwritten_bytes(best)).text, name.text, name.text);
}
