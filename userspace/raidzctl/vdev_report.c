// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "lib/new_disks.h"
#include "lib/size.h"
#include "output.h"
#include "vdev_report.h"

void print_new_vdevs(const struct rz_new_vdevs *vdevs)
{
	for (size_t i = 0; i < vdevs->count; i++) {
		printf("  %s", rz_layout_spec_format(&vdevs->layouts[i]).text);
		for (uint32_t child = 0; child < vdevs->layouts[i].children; child++)
			printf(" %s", vdevs->children[i][child]);
		putchar('\n');
	}
}

void warn_of_uneven_members(const struct rz_new_vdevs *vdevs, const struct rz_devices *devices)
{
	for (size_t i = 0; i < vdevs->count; i++) {
		size_t first = vdevs->first_path[i], count = vdevs->nr_present[i];
		const struct rz_device *smallest = rz_smallest_device(devices, first, count);
		bool uneven = false;

		for (size_t at = first; at < first + count; at++)
			uneven |= devices->items[at]->bytes >
				  smallest->bytes + smallest->bytes / 20;
		if (uneven)
			caution("%s has only %s, so no more is used of the others in its vdev",
				smallest->path, rz_size_format(smallest->bytes).text);
	}
}
