/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The on-disk format; docs/format.md explains it.
 *
 * A sector is 4 KiB throughout.  Every field is little-endian and naturally
 * aligned, and reserved fields are written as zeros.
 */
#ifndef RAIDZ_FORMAT_H
#define RAIDZ_FORMAT_H

#include <linux/build_bug.h>
#include <linux/types.h>

#define RZ_FORMAT_VERSION	1

#define RZ_SECTOR_SHIFT		12
#define RZ_SECTOR_BYTES		(1U << RZ_SECTOR_SHIFT)

#define RZ_UUID_BYTES		16
#define RZ_NAME_BYTES		64	/* with the terminating NUL */

#define RZ_MAX_CHILDREN		255	/* of one vdev */
#define RZ_MAX_VDEVS		64
#define RZ_MAX_MEMBERS		1024	/* of the pool, spares in use included */
#define RZ_MAX_DISKS		1000	/* leaves room among those for replacements and spares */
#define RZ_MAX_SIDES		4	/* of a mirror */
#define RZ_MAX_HOT_SPARES	64
#define RZ_MAX_HISTORY		256
#define RZ_MAX_SLABS		(1U << 20)	/* of one vdev */
#define RZ_MAX_VOLUMES		1024
#define RZ_MAX_VOLUME_SECTORS	(1ULL << 44)

/* A record is 1 << shift sectors: 16 KiB to 1 MiB. */
#define RZ_MIN_RECORD_SHIFT	2
#define RZ_MAX_RECORD_SHIFT	8
#define RZ_DEFAULT_RECORD_SHIFT	5
#define RZ_MAX_RECORD_SECTORS	(1U << RZ_MAX_RECORD_SHIFT)

/*
 * A member:   | end area | scratch | allocatable ... | slack | end area |
 * An end area: | label | unused | RZ_ROOT_SLOTS roots | logbook | unused |
 *
 * The second end area is the last whole, aligned one on the device.
 */
#define RZ_END_SECTORS		256
#define RZ_ROOT_START		8
#define RZ_ROOT_SLOTS		4
#define RZ_ROOT_SECTORS		48
#define RZ_LOGBOOK_START	(RZ_ROOT_START + RZ_ROOT_SLOTS * RZ_ROOT_SECTORS)
#define RZ_LOGBOOK_SECTORS	48
#define RZ_SCRATCH_START	RZ_END_SECTORS
#define RZ_SCRATCH_SECTORS	512
#define RZ_DATA_START		(RZ_SCRATCH_START + RZ_SCRATCH_SECTORS)

#define RZ_LABEL_MAGIC		0x5a444941522d4d44ULL	/* "DM-RAIDZ" */
#define RZ_ROOT_MAGIC		0x544f4f522d5a5252ULL	/* "RRZ-ROOT" */
#define RZ_SPARES_MAGIC		0x455250532d5a5252ULL	/* "RRZ-SPRE" */
#define RZ_LOG_MAGIC		0x21474f4c2d5a5252ULL	/* "RRZ-LOG!" */
#define RZ_LOGBOOK_MAGIC	0x4b4f4f422d5a5252ULL	/* "RRZ-BOOK" */

/*
 * Labels, roots and log headers start with this.  The checksum is xxh64,
 * seeded with the magic, of everything behind it to the end of the last sector.
 */
struct rz_disk_stamp {
	__le64 magic;
	__le64 checksum;
};

/* Only the name ever changes.  The root says where in the pool the member belongs. */
struct rz_disk_label {
	struct rz_disk_stamp stamp;
	__le32 version;
	__le32 sector_shift;
	u8 pool_uuid[RZ_UUID_BYTES];
	u8 member_uuid[RZ_UUID_BYTES];
	char pool_name[RZ_NAME_BYTES];
};

static_assert(sizeof(struct rz_disk_label) == 120);

/* A block's address: vdev (8 bits), history entry (8), linear sector (48). */
#define RZ_ADDRESS_SECTOR_BITS	48
#define RZ_NO_ADDRESS		(~0ULL)

/*
 * A tree node is one sector: RZ_FANOUT of these, or a leaf of fixed-size
 * entries.  Birth txg 0 is a hole, in which all entries are zeros.  A birth
 * txg with no address is a subtree that was lost.
 */
struct rz_disk_node_ptr {
	__le64 address[2];	/* the second copy may be RZ_NO_ADDRESS */
	__le64 checksum;	/* xxh64, seed 0 */
	__le64 birth_txg;
};

#define RZ_FANOUT_SHIFT		7
#define RZ_FANOUT		(1U << RZ_FANOUT_SHIFT)
#define RZ_MAX_LEVEL		8

static_assert(sizeof(struct rz_disk_node_ptr) * RZ_FANOUT == RZ_SECTOR_BYTES);

struct rz_disk_tree {
	struct rz_disk_node_ptr top;
	__le64 nr_slots;	/* taken by its nodes */
	__le32 top_level;	/* 0 if the top node is a leaf */
	__le32 reserved;
};

static_assert(sizeof(struct rz_disk_tree) == 48);

/*
 * An entry of a volume's map.  Behind the checksums, one for each sector of
 * the record, come 64-bit words with a bit for each sector that was lost.  A
 * lost sector is stored as zeros.  Birth txg 0: no block, the rest reads zeros.
 */
struct rz_disk_record {
	__le64 address;
	__le64 birth_txg;
	__le16 nr_sectors;	/* stored; the record size, until there is compression */
	__le16 flags;
	__le32 reserved;
	__le32 crc[];
};

static_assert(sizeof(struct rz_disk_record) == 24);

#define RZ_VOLUME_EXISTS	0x01
#define RZ_VOLUME_THIN		0x02
#define RZ_VOLUME_FILLS_POOL	0x04	/* grows when an expansion ends */
#define RZ_VOLUME_DYING		0x08	/* destroyed; its space is being freed */

#define RZ_OPTION_READ_ONLY	0x01
#define RZ_OPTION_512E		0x02	/* its device has sectors of 512 bytes */

/* An entry of the volume table; its key is the volume's id. */
struct rz_disk_volume {
	u8 uuid[RZ_UUID_BYTES];
	char name[RZ_NAME_BYTES];	/* empty: named as the pool */
	__le64 nr_sectors;
	__le64 nr_records;		/* that have a block */
	__le32 flags;
	__le32 record_shift;
	__le64 created_seconds;
	struct rz_disk_tree map;
	/* Zeros, unless the pool has the feature "volume-options". */
	__le64 cut_sectors;		/* at the end of nr_sectors, and not part of the volume */
	__le32 options;
	u8 reserved[84];
};

static_assert(sizeof(struct rz_disk_volume) == 256);

/* What a slab holds.  Each record size has a class, the smallest first. */
enum rz_class {
	RZ_CLASS_FREE,
	RZ_CLASS_NODE,
	RZ_CLASS_LOG,
	RZ_CLASS_RECORD,
	RZ_NR_CLASSES = RZ_CLASS_RECORD + RZ_MAX_RECORD_SHIFT - RZ_MIN_RECORD_SHIFT + 1,
};

/* An entry of a vdev's slab table. */
struct rz_disk_slab {
	u8 class;
	u8 history;
	__le16 reserved;
	__le32 nr_used;
};

static_assert(sizeof(struct rz_disk_slab) == 8);

/*
 * A log entry is a head block of two sectors (this header, and the first
 * logged sector or zeros), then a body block with any further sectors.
 */
#define RZ_LOG_HEAD_SECTORS	2

struct rz_disk_log_header {
	struct rz_disk_stamp stamp;
	__le64 assembly_id;
	__le64 sequence;
	__le64 previous_checksum;
	__le64 flushed_sequence;	/* entries below this were flushed */
	__le64 next_address;
	__le32 item_bytes;
	__le32 nr_sectors;		/* how many items are RZ_ITEM_SECTOR */
	u8 items[];
};

static_assert(sizeof(struct rz_disk_log_header) == 64);

enum rz_item_type {
	RZ_ITEM_SECTOR = 1,	/* the entry's next sector belongs at volume sector @key */
	RZ_ITEM_RECORD,		/* record @key is the map entry that follows */
	RZ_ITEM_DISCARD,	/* @value records from @key on are holes */
};

struct rz_disk_log_item {
	__le16 type;
	__le16 volume;
	__le32 value;		/* RZ_ITEM_SECTOR: its checksum */
	__le64 key;
};

static_assert(sizeof(struct rz_disk_log_item) == 16);

/*
 * Each data sector of each log block has a position, counted from the pool's
 * creation.  This describes it, at key (position modulo nr_positions).
 */
struct rz_disk_log_position {
	__le64 block_address;
	__le64 volume_sector;
	__le32 crc;
	__le16 volume;
	u8 block_sectors;
	u8 block_index;
};

static_assert(sizeof(struct rz_disk_log_position) == 24);

#define RZ_MAX_LOG_POSITIONS	1376256		/* 63 MiB of index */
#define RZ_MIN_LOG_SEGMENTS	4

struct rz_disk_log {
	struct rz_disk_tree positions;
	struct rz_disk_tree live;	/* a bit for each position not yet superseded */
	__le32 nr_positions;		/* a multiple of 64 */
	__le32 nr_segments;
	__le64 tail;			/* the positions in use */
	__le64 head;
	__le64 tail_segment;		/* the oldest that is allocated */
	/* Where replay starts; this root covers the entry's first skip_bytes. */
	__le64 address;
	__le64 sequence;
	__le64 previous_checksum;
	__le32 skip_bytes;
	__le32 reserved;
};

static_assert(sizeof(struct rz_disk_log) == 160);

#define RZ_MAX_LOST_RANGES	1024

struct rz_disk_lost_range {
	__le64 sector;
	__le32 nr_sectors;
	__le32 volume;
};

struct rz_disk_lost {
	struct rz_disk_tree ranges;
	__le32 nr_ranges;
	__le32 overflowed;
};

static_assert(sizeof(struct rz_disk_lost) == 56);

enum rz_scan_state {
	RZ_SCAN_NONE,
	RZ_SCAN_RUNNING,
	RZ_SCAN_PAUSED,
	RZ_SCAN_DONE,
};

/* A walk of all blocks: a scrub, or the catching up of members. */
struct rz_disk_scan {
	__le32 state;
	__le32 stage;		/* the pool's own blocks, then one for each volume id */
	__le64 record;
	__le64 min_txg;
	__le64 start_seconds;
	__le64 end_seconds;
	__le64 total_sectors;
	__le64 done_sectors;
	__le64 repaired_sectors;
	__le64 lost_sectors;
	__le64 log_end;		/* the position at which it leaves the log */
};

static_assert(sizeof(struct rz_disk_scan) == 80);

enum rz_setting {
	RZ_SETTING_FAILMODE,		/* enum rz_failmode */
	RZ_SETTING_MEMBER_TIMEOUT,	/* seconds */
	RZ_SETTING_MAINTENANCE_RATE,	/* sectors a second over all members; 0: no limit */
	RZ_SETTING_AUTO_SPARE,		/* 0 or 1 */
	RZ_SETTING_LOW_WATER,		/* percent of the pool that is unreserved */
	RZ_SETTING_AUTO_GROW,		/* 0 or 1; see RZ_VOLUME_FILLS_POOL */
	RZ_SETTING_AUTOTRIM,		/* 0 or 1 */
	RZ_SETTING_NO_SPACE_TIMEOUT,	/* seconds; stored XOR 60, its default */
	RZ_NR_SETTINGS,
};

enum rz_failmode {
	RZ_FAILMODE_WAIT,
	RZ_FAILMODE_ERROR,
};

#define RZ_MAX_FEATURES		8

enum rz_feature_kind {
	RZ_FEATURE_COMPATIBLE,
	RZ_FEATURE_READ_ONLY_COMPATIBLE,
	RZ_FEATURE_INCOMPATIBLE,
	RZ_NR_FEATURE_KINDS,
};

/* Lets a reader that does not know a feature's bit call it by name. */
struct rz_disk_feature {
	u8 kind;
	u8 bit;
	char name[30];
};

#define RZ_NOTE_DROPPED		0x01	/* a forced assembly gave up the end of the log */
#define RZ_NOTE_REWOUND		0x02	/* an assembly went back to an older root */
#define RZ_NOTE_LEAK		0x04	/* slots are marked as used that nothing points at */
#define RZ_NOTE_TABLES		0x08	/* the last scrub could not read a node of a table */

/* What a rescue has cost, and has left to do.  Only with the feature "rescue-notes". */
struct rz_disk_notes {
	__le32 flags;
	__le32 reserved;
	/* Writes from the time between these two may be gone. */
	__le64 from_seconds;
	__le64 to_seconds;
};

static_assert(sizeof(struct rz_disk_notes) == 24);

/* Jobs that the user has paused.  Only with the feature "paused-jobs". */
#define RZ_PAUSED_REBUILD	0x01
#define RZ_PAUSED_CATCH_UP	0x02
#define RZ_PAUSED_EXPAND	0x04
#define RZ_PAUSED_REWRITE	0x08
#define RZ_PAUSED_REMOVE	0x10
#define RZ_PAUSED_FREE		0x20

/*
 * The root.  Behind it come nr_vdevs of (a vdev, then its history), then
 * nr_members members.  The newest root is the one with the highest
 * (epoch, txg, sequence).  With the feature "renamed", its last RZ_NAME_BYTES
 * are the pool's name.
 */
struct rz_disk_root {
	struct rz_disk_stamp stamp;
	__le32 version;
	__le32 nr_sectors;
	u8 pool_uuid[RZ_UUID_BYTES];
	__le64 features[RZ_NR_FEATURE_KINDS];
	struct rz_disk_feature feature_names[RZ_MAX_FEATURES];
	__le64 epoch;		/* rises with each assembly */
	__le64 promised_epoch;	/* no later assembly uses this one or a lower */
	__le64 txg;
	__le64 sequence;	/* rises with each root; picks the slot */
	__le64 assembly_id;	/* random */
	__le64 written_seconds;
	__le64 created_seconds;
	__le32 nr_vdevs;
	__le32 nr_members;
	__le64 settings[16];
	struct rz_disk_tree volumes;
	struct rz_disk_log log;
	struct rz_disk_lost lost;
	struct rz_disk_scan scrub;
	struct rz_disk_scan catch_up;
	struct rz_disk_notes notes;
	u8 reserved[60];
	__le32 paused_jobs;
};

static_assert(sizeof(struct rz_disk_root) == 1024);

/* Mirrors and plain disks are RAID-Z with one data column. */
enum rz_vdev_type {
	RZ_VDEV_RAIDZ = 1,
	RZ_VDEV_DRAID,
	RZ_VDEV_MIRROR,
	RZ_VDEV_DISK,
};

#define RZ_VDEV_REWRITING	0x01
#define RZ_VDEV_REMOVING	0x02
#define RZ_VDEV_IN_SCRATCH	0x04	/* what the reflow has moved is in the scratch area */
#define RZ_VDEV_EXPANDED	0x08	/* it has gained space that a volume is yet to get */

struct rz_disk_vdev {
	u8 id;
	u8 type;
	u8 nr_children;
	u8 old_children;	/* before the reflow under way, or 0 */
	u8 tolerance;		/* the least parity of any block */
	u8 nr_spares;
	__le16 nr_history;
	__le32 flags;
	__le32 slab_sectors;
	__le64 child_sectors;	/* allocatable on each member */
	__le64 reflow_point;
	__le64 reflow_start_seconds;
	__le64 reflow_copied_sectors;
	__le64 rewrite_total_sectors;
	__le64 draid_seed;
	__le64 draid_checksum;
	__le32 draid_row_sectors;
	__le32 reserved[5];
	struct rz_disk_tree slabs;
	struct rz_disk_tree bitmap;
};

static_assert(sizeof(struct rz_disk_vdev) == 192);

struct rz_disk_history {
	__le64 txg;
	__le64 start_seconds;
	__le64 end_seconds;
	__le64 copied_sectors;
	u8 width;
	u8 parity;
	u8 reserved[6];
};

static_assert(sizeof(struct rz_disk_history) == 40);

enum rz_member_state {
	RZ_MEMBER_ONLINE,
	RZ_MEMBER_OFFLINE,
	RZ_MEMBER_MISSING,
	RZ_MEMBER_FAULTED,
};

#define RZ_MEMBER_SPARE		0x01	/* a distributed spare, not a device */
#define RZ_MEMBER_REBUILDING	0x02	/* whole only below rebuilt_to */
#define RZ_MEMBER_UNVERIFIED	0x04	/* may have wrong sectors, until a scrub has read it */
#define RZ_MEMBER_CATCHING_UP	0x08	/* online since the running catch-up began */
#define RZ_MEMBER_RETIRING	0x10	/* another member is to take over */

/* A child of a vdev has one member, or several while it is being replaced. */
struct rz_disk_member {
	u8 uuid[RZ_UUID_BYTES];
	u8 vdev;
	u8 child;
	u8 state;
	u8 flags;
	u8 spare;
	u8 reserved[3];
	__le64 missed_txg;	/* it may lack blocks born from then on; 0: none */
	__le64 rebuilt_to;	/* a linear sector */
	__le64 assembly_id;	/* of the last root that it flushed */
	__le64 root_txg;
	__le64 read_errors;
	__le64 write_errors;
	__le64 checksum_errors;
};

static_assert(sizeof(struct rz_disk_member) == 80);

/*
 * Behind the last member, with the feature "hot-spares".  A spare that is in use is
 * also a member, with the same UUID and with RZ_MEMBER_RETIRING.
 */
struct rz_disk_hot_spares {
	__le64 magic;
	__le32 count;
	__le32 reserved;
	u8 uuids[][RZ_UUID_BYTES];
};

static_assert(sizeof(struct rz_disk_hot_spares) == 16);

/*
 * What a pool with the feature "logbook" remembers for its administrator.  The
 * newest copy is the one with the highest (epoch, sequence).
 */
struct rz_disk_logbook {
	struct rz_disk_stamp stamp;
	u8 pool_uuid[RZ_UUID_BYTES];
	__le64 epoch;		/* of the assembly that wrote it */
	__le64 sequence;
	__le32 nr_bytes;	/* of this and the entries that follow, oldest first */
	__le32 reserved[3];
};

static_assert(sizeof(struct rz_disk_logbook) == 64);

enum rz_logbook_kind {
	RZ_LOGBOOK_DISK, /* a member's by-id name, model, serial and path; all else is an event */
	RZ_LOGBOOK_COMMAND,
	RZ_LOGBOOK_FAULT,
	RZ_LOGBOOK_MEMBER,
	RZ_LOGBOOK_ERRORS,
	RZ_LOGBOOK_STATE,
	RZ_LOGBOOK_LOSS,
	RZ_LOGBOOK_FINISHED,
};

#define RZ_MAX_EVENTS		512
#define RZ_LOGBOOK_TEXT_BYTES	480	/* with the terminating NUL */

struct rz_disk_logbook_entry {
	__le16 nr_bytes;	/* with the text; a multiple of 8 */
	u8 kind;
	u8 reserved[5];
	__le64 seconds;
	u8 member_uuid[RZ_UUID_BYTES];	/* or zeros */
	char text[];		/* printable ASCII, then at least one NUL */
};

static_assert(sizeof(struct rz_disk_logbook_entry) == 32);

#endif
