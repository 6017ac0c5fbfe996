/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_VOLUME_PROPERTY_H
#define RZ_VOLUME_PROPERTY_H

/* What a volume can be switched to and from.  A set of these has a bit for each. */
enum rz_property {
	RZ_PROPERTY_THIN,
	RZ_PROPERTY_READ_ONLY,
	RZ_PROPERTY_512E,	/* its device has sectors of 512 bytes; see emulation/512e.h */
	RZ_NR_PROPERTIES,
};

#endif
