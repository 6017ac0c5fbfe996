// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "identity.h"
#include "raidz/interface.h"
#include "stack.h"
#include "sysfs.h"

#define BY_ID "/dev/disk/by-id/"

static char printable(int letter)
{
	return (char)(letter >= ' ' && letter <= '~' ? letter : '?');
}

/* Disks pad their texts with blanks. */
static void fill(char *to, size_t size, const char *text)
{
	size_t length;

	if (*to)
		return;
	text += strspn(text, " ");
	length = strnlen(text, size - 1);
	while (length && text[length - 1] == ' ')
		length--;
	for (size_t i = 0; i < length; i++)
		to[i] = printable(text[i]);
	to[length] = '\0';
}

#define FILL(field, text) fill(field, sizeof(field), text)

/* These names are made of numbers that are not printed on the disk, or not in large type. */
static bool is_obscure(const char *name)
{
	static const char *const prefixes[] = { "wwn-",	    "nvme-eui.", "nvme-nvme.", "nvme-uuid.",
						"scsi-0",   "scsi-1",	 "scsi-3",     "dm-uuid-",
						"md-uuid-", "lvm-" };

	for (size_t i = 0; i < sizeof(prefixes) / sizeof(prefixes[0]); i++)
		if (!strncmp(name, prefixes[i], strlen(prefixes[i])))
			return true;
	return false;
}

static void find_id(struct rz_identity *identity, dev_t devno)
{
	const char *best = NULL;
	glob_t links;

	if (*identity->id || glob(BY_ID "*", 0, NULL, &links))
		return;
	for (size_t i = 0; i < links.gl_pathc; i++) {
		const char *name = links.gl_pathv[i] + strlen(BY_ID);

		if (strlen(name) < sizeof(identity->id) &&
		    (!best || (is_obscure(best) && !is_obscure(name))) &&
		    rz_devno_of(links.gl_pathv[i]) == devno)
			best = name;
	}
	FILL(identity->id, best ? best : "");
	globfree(&links);
}

/* SCSI's page 0x80 has four bytes of header, and then the serial number. */
static void read_scsi_serial(struct rz_identity *identity, dev_t devno)
{
	char path[64], page[4 + sizeof(identity->serial)] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/sys/dev/block/%u:%u/device/vpd_pg80", major(devno),
		 minor(devno));
	file = fopen(path, "re");
	if (!file)
		return;
	if (fread(page, 1, sizeof(page) - 1, file) > 4)
		FILL(identity->serial, page + 4);
	fclose(file);
}

/* udev has asked the disk itself, and so sees through bridges and past SCSI's 16 letters. */
static void read_disk(struct rz_identity *identity, dev_t devno, bool may_wait)
{
	FILL(identity->model, rz_udev_property(devno, "ID_MODEL").text);
	FILL(identity->model, rz_sysfs_read(devno, "device/model").text);
	FILL(identity->serial, rz_udev_property(devno, "ID_SERIAL_SHORT").text);
	FILL(identity->serial, rz_sysfs_read(devno, "device/serial").text);
	if (!*identity->serial)
		read_scsi_serial(identity, devno);
	if (!*identity->serial && may_wait)
		FILL(identity->serial, rz_sysfs_read(devno, "serial").text);
}

/* 0 if it lies on no disk.  The first one will do, since the paths of a multipath are alike. */
static dev_t disk_below(dev_t devno)
{
	const struct rz_stack stack = rz_stack_of(devno);
	dev_t disk = 0;

	for (size_t i = 0; !disk && i < stack.count && !stack.layers[i].inode; i++)
		if (*rz_sysfs_read(stack.layers[i].devno, "device/uevent").text)
			disk = stack.layers[i].devno;
	free(stack.layers);
	return disk;
}

void rz_identity_complete(struct rz_identity *identity, dev_t devno, bool may_wait)
{
	const dev_t disk = *identity->last_path ? 0 : disk_below(devno);

	if (disk)
		read_disk(identity, disk, may_wait);
	find_id(identity, devno);
	FILL(identity->last_path, rz_sysfs_path(devno).text);
}

/* A message is split at blanks, and device-mapper takes a backslash for an escape. */
static void print_word(const char *text, size_t max_length, FILE *to)
{
	const bool is_dash = !strcmp(text, RZ_WORD_NONE);
	size_t length = 0;

	fputs(*text ? " " : " " RZ_WORD_NONE, to);
	for (; *text; text++) {
		const bool escaped = is_dash || strchr(" %\\", *text);

		length += escaped ? 3 : 1;
		if (length > max_length)
			break;
		fprintf(to, escaped ? "%%%02X" : "%c", *text);
	}
}

void rz_identity_print_words(const struct rz_identity *identity, FILE *to)
{
	/* With the blanks between them, these fit into RZ_LOGBOOK_TEXT_BYTES. */
	print_word(identity->id, 192, to);
	print_word(identity->model, 88, to);
	print_word(identity->serial, 64, to);
	print_word(identity->last_path, 128, to);
}

void rz_identity_decode(char *to, size_t size, const char *word)
{
	size_t length = 0;

	if (!strcmp(word, RZ_WORD_NONE))
		word = "";
	for (; *word && length < size - 1; word++) {
		int letter = (unsigned char)*word;

		if (*word == '%' && isxdigit((unsigned char)word[1]) &&
		    isxdigit((unsigned char)word[2])) {
			letter = (int)strtol((const char[]){ word[1], word[2], '\0' }, NULL, 16);
			word += 2;
		}
		to[length++] = printable(letter);
	}
	to[length] = '\0';
}

struct rz_identity_text rz_identity_format(const struct rz_identity *identity)
{
	const bool brackets = *identity->id && (*identity->model || *identity->serial);
	struct rz_identity_text out;

	snprintf(out.text, sizeof(out.text), "%s%s%s%s%s%s%s", identity->id, brackets ? " (" : "",
		 identity->model, *identity->model && *identity->serial ? ", " : "",
		 *identity->serial ? "serial " : "", identity->serial, brackets ? ")" : "");
	return out;
}

struct rz_identity_text rz_identity_sentence(const struct rz_identity *identity)
{
	const struct rz_identity_text disk = rz_identity_format(identity);
	struct rz_identity_text out = { "" };

	if (*disk.text)
		snprintf(out.text, sizeof(out.text), "Its disk %s %.340s, last seen as %s",
			 *identity->id || *identity->model ? "is" : "has", disk.text,
			 identity->last_path);
	else if (*identity->last_path)
		snprintf(out.text, sizeof(out.text), "Its disk was last seen as %s",
			 identity->last_path);
	return out;
}
