/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The words and numbers that the module and raidzctl agree on.
 * docs/targets.md describes the lines that they appear in.
 */
#ifndef RAIDZ_INTERFACE_H
#define RAIDZ_INTERFACE_H

#include "raidz/format.h"

#define RZ_POOL_TARGET		"raidz-pool"
#define RZ_VOLUME_TARGET	"raidz"

/* The minor version rises when a message, a line or a key is added. */
#define RZ_TARGET_MAJOR		1
#define RZ_TARGET_MINOR		2
#define RZ_TARGET_PATCH		0

/* The length of a pool's table, in device-mapper's sectors of 512 bytes. */
#define RZ_POOL_TABLE_LENGTH	8

/* Room for every member, and for as many disks that are about to become one. */
#define RZ_MAX_TABLE_DEVICES	(2 * RZ_MAX_MEMBERS)

/* Stands for no device, and for the volume that is named as its pool. */
#define RZ_WORD_NONE		"-"
#define RZ_WORD_SPARE		"spare"
#define RZ_WORD_MAX		"max"
#define RZ_WORD_THIN		"thin"
#define RZ_WORD_RESERVED	"reserved"
#define RZ_WORD_SHRINK		"shrink"
#define RZ_WORD_FORCE		"force"
#define RZ_WORD_REWIND		"rewind"
#define RZ_WORD_LOST		"lost"

/* These may stand before a message, in this order. */
#define RZ_PREFIX_EXPLAIN	"explain"
#define RZ_PREFIX_DRY_RUN	"dry-run"

#define RZ_MESSAGE_INFO		"info"
#define RZ_MESSAGE_LOCATE	"locate"
#define RZ_MESSAGE_COMMIT	"commit"
#define RZ_MESSAGE_SET		"set"
#define RZ_MESSAGE_SCRUB	"scrub"
#define RZ_MESSAGE_OFFLINE	"offline"
#define RZ_MESSAGE_ONLINE	"online"
#define RZ_MESSAGE_CLEAR	"clear"
#define RZ_MESSAGE_REPLACE	"replace"
#define RZ_MESSAGE_ATTACH	"attach"
#define RZ_MESSAGE_DETACH	"detach"
#define RZ_MESSAGE_ADD_SPARE	"add-spare"
#define RZ_MESSAGE_REMOVE_SPARE	"remove-spare"
#define RZ_MESSAGE_PAUSE	"pause"
#define RZ_MESSAGE_RESUME	"resume"
#define RZ_MESSAGE_CANCEL	"cancel"
#define RZ_MESSAGE_EXPAND	"expand"
#define RZ_MESSAGE_REWRITE	"rewrite"
#define RZ_MESSAGE_ADD		"add"
#define RZ_MESSAGE_REMOVE	"remove"
#define RZ_MESSAGE_CREATE_VOLUME	"create-volume"
#define RZ_MESSAGE_RESIZE_VOLUME	"resize-volume"
#define RZ_MESSAGE_SHRINK_VOLUME	"shrink-volume"
#define RZ_MESSAGE_RENAME_VOLUME	"rename-volume"
#define RZ_MESSAGE_SET_VOLUME	"set-volume"
#define RZ_MESSAGE_DESTROY_VOLUME	"destroy-volume"
#define RZ_MESSAGE_KILL		"kill"
#define RZ_MESSAGE_REPAIR	"repair"
#define RZ_MESSAGE_TRIM		"trim"
#define RZ_MESSAGE_RENAME	"rename"
#define RZ_MESSAGE_DESCRIBE	"describe"
#define RZ_MESSAGE_RECORD	"record"
#define RZ_MESSAGE_EVENTS	"events"

/* The words that describe a member's disk, in their order. */
#define RZ_DISK_KEYS		{ "id", "model", "serial", "last_path" }
#define RZ_NR_DISK_KEYS		4

/* The one key whose value is a sentence: it runs to the end of its line. */
#define RZ_KEY_WHY		"why"

/* Initialisers for arrays of names, each in the order of the enum it is named after. */
#define RZ_POOL_STATE_NAMES	{ "online", "degraded", "suspended", "read-only" }
#define RZ_MEMBER_STATE_NAMES	{ "online", "offline", "missing", "faulted" }
#define RZ_HOT_SPARE_STATE_NAMES	{ "available", "in-use", "missing", "faulted" }
#define RZ_CONTENT_NAMES	{ "whole", "unverified", "behind", "blank" }
#define RZ_FEATURE_NAMES \
	{ "rescue-notes", "renamed", "logbook", "hot-spares", "mirror-sides", "paused-jobs", \
	  "volume-options" }
#define RZ_VDEV_TYPE_NAMES	{ NULL, "raidz", "draid", "mirror", "disk" }
#define RZ_SCAN_STATE_NAMES	{ "none", "running", "paused", "done" }
#define RZ_SCRUB_COMMAND_NAMES	{ "start", "pause", "stop" }
#define RZ_FAILMODE_NAMES	{ "wait", "error" }
#define RZ_PROPERTY_NAMES	{ "thin", "read-only", "sector-size" }
#define RZ_SECTOR_SIZE_NAMES	{ "4096", "512" }	/* by RZ_PROPERTY_512E */
#define RZ_SWITCH_NAMES		{ "off", "on" }
#define RZ_INFO_KIND_NAMES \
	{ "pool", "settings", "job", "scrub", "vdev", "history", "member", "hot-spare", \
	  "volume", "lost" }
#define RZ_LOGBOOK_KIND_NAMES \
	{ NULL, "command", "fault", "member", "errors", "state", "loss", "finished" }
#define RZ_JOB_NAMES \
	{ "rebuild", "catch-up", "expand", "rewrite", "remove", "free", "scrub", "trim", "repair" }
#define RZ_SETTING_NAMES \
	{ "failmode", "member-timeout", "maintenance-rate", "auto-spare", "low-water", "auto-grow", \
	  "autotrim", "no-space-timeout" }

#endif
