// SPDX-License-Identifier: GPL-2.0
/*
 * json-path PATH
 *
 * Prints the values at a path such as members.*.state of the JSON on stdin, with
 * blanks between them; # is the length of an array.  Under emulation jq takes ten
 * times as long to start.
 */
#include <err.h>
#include <json-c/json.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_word(const char *word)
{
	static int count;

	printf("%s%s", count++ ? " " : "", word);
}

static void print_at(json_object *value, const char *path)
{
	const size_t length = strcspn(path, ".");
	const char *rest = path + length + (path[length] == '.');
	json_object *member;
	char key[64];

	snprintf(key, sizeof(key), "%.*s", (int)length, path);
	if (!length) {
		print_word(value ? json_object_get_string(value) : "null");
	} else if (!json_object_is_type(value, json_type_array)) {
		if (!json_object_object_get_ex(value, key, &member))
			errx(1, "no key '%s'", key);
		print_at(member, rest);
	} else if (*key == '#') {
		printf("%zu", json_object_array_length(value));
	} else {
		for (size_t i = 0; i < json_object_array_length(value); i++)
			if (*key == '*' || i == strtoul(key, NULL, 10))
				print_at(json_object_array_get_idx(value, i), rest);
	}
}

int main(int argc, char **argv)
{
	json_object *root;

	if (argc != 2)
		errx(2, "usage: json-path PATH");
	root = json_object_from_fd(0);
	if (!root)
		errx(1, "the input is not JSON");
	print_at(root, argv[1]);
	putchar('\n');
	json_object_put(root);
	return 0;
}
