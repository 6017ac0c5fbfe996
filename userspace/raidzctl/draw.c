// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "draw.h"
#include "output.h"
#include "lib/size.h"

/* In the SVG, in pixels. */
#define CHAR_WIDTH 8
#define ROW_HEIGHT 26
#define BASELINE 17
#define MARGIN 16
#define PANEL_GAP 32
#define HEAD_ROWS 2

/* The same colour as one of a terminal's 256, and as RGB. */
struct paint {
	int terminal;
	const char *rgb;
};

/* Each block has a hue: light for its data, and dark for its parity. */
static const struct paint hues[][2] = {
	{ { 153, "#afd7ff" }, { 25, "#005faf" } },  { { 223, "#ffd7af" }, { 130, "#af5f00" } },
	{ { 183, "#d7afff" }, { 55, "#5f00af" } },  { { 152, "#afd7d7" }, { 23, "#005f5f" } },
	{ { 218, "#ffafd7" }, { 125, "#af005f" } },
};

static const struct paint plain_paints[] = {
	[RZ_CELL_EMPTY] = { 231, "#f6f6f6" },
	[RZ_CELL_PADDING] = { 251, "#c6c6c6" },
	[RZ_CELL_SPARE] = { 120, "#87ff87" },
};

static const struct {
	struct rz_cell sample;
	const char *meaning;
} legend[] = {
	{ { RZ_CELL_PARITY, 0, "PQR" }, "parity" },
	{ { RZ_CELL_DATA, 0, "D" }, "data" },
	{ { RZ_CELL_PADDING, 0, "pad" }, "padding" },
	{ { RZ_CELL_SPARE, 0, "S" }, "spare" },
};

#define LEGEND_ENTRIES (sizeof(legend) / sizeof(legend[0]))
#define LEGEND_ENTRY_WIDTH 112

/* In characters. */
struct widths {
	int offset;
	int cell;
};

static const struct paint *paint_of(const struct rz_cell *cell)
{
	if (cell->kind == RZ_CELL_DATA || cell->kind == RZ_CELL_PARITY)
		return &hues[cell->owner % (sizeof(hues) / sizeof(hues[0]))]
			    [cell->kind == RZ_CELL_PARITY];
	return &plain_paints[cell->kind];
}

/* Exact, and every row of a picture in the same unit. */
static struct rz_size_text offset_text(const struct rz_picture *picture, size_t row,
				       unsigned int ashift)
{
	static const char *const units[] = { "", "K", "M" };
	int unit = __builtin_ctzll((uint64_t)picture->row_sectors << ashift | 1U << 20) / 10;
	struct rz_size_text out;

	snprintf(out.text, sizeof(out.text), "%" PRIu64 "%s",
		 (picture->sectors[row] << ashift) >> (10 * unit), units[unit]);
	return out;
}

static int at_least(int value, size_t least)
{
	return value > (int)least ? value : (int)least;
}

static struct widths measure(const struct rz_picture *picture, unsigned int ashift)
{
	struct widths widths = { sizeof("member") - 1, sizeof("254") - 1 };

	widths.offset = at_least(widths.offset,
				 strlen(offset_text(picture, picture->nr_rows - 1, ashift).text));
	for (size_t i = 0; i < picture->nr_rows * picture->children; i++)
		widths.cell = at_least(widths.cell, strlen(picture->cells[i].label));
	return widths;
}

static bool shows(const struct rz_picture *picture, enum rz_cell_kind kind)
{
	for (size_t i = 0; i < picture->nr_rows * picture->children; i++)
		if (picture->cells[i].kind == kind)
			return true;
	return false;
}

static void print_cell(const struct rz_cell *cell, int width)
{
	if (cell->kind == RZ_CELL_EMPTY)
		printf(" %*s%s", width, ".", color_enabled() ? " " : "");
	else if (color_enabled())
		printf("\033[38;5;%d;48;5;%dm %*s %s", cell->kind == RZ_CELL_PARITY ? 231 : 16,
		       paint_of(cell)->terminal, width, cell->label, color(COLOR_PLAIN));
	else
		printf(" %*s", width, cell->label);
}

static void print_picture(const struct rz_picture *picture, unsigned int ashift)
{
	struct widths widths = measure(picture, ashift);

	printf("%s%s%s\n%*s", color(COLOR_BOLD), picture->title, color(COLOR_PLAIN), widths.offset,
	       "member");
	for (uint32_t child = 0; child < picture->children; child++)
		printf(" %*u", widths.cell + 1 + (child && color_enabled()), child);
	putchar('\n');

	for (size_t row = 0; row < picture->nr_rows; row++) {
		if (rz_picture_gap_before(picture, row))
			printf("%*s\n", widths.offset, "...");
		printf("%*s", widths.offset, offset_text(picture, row, ashift).text);
		for (uint32_t child = 0; child < picture->children; child++) {
			putchar(' ');
			print_cell(rz_picture_cell(picture, row, child), widths.cell);
		}
		putchar('\n');
	}
	putchar('\n');
}

void draw_text(const struct rz_picture *pictures, size_t count, unsigned int ashift)
{
	const char *separator = "";

	for (size_t i = 0; i < count; i++)
		print_picture(&pictures[i], ashift);

	for (size_t i = 0; i < LEGEND_ENTRIES; i++) {
		if (!shows(pictures, legend[i].sample.kind))
			continue;
		fputs(separator, stdout);
		print_cell(&legend[i].sample, 0);
		printf(" = %s", legend[i].meaning);
		separator = "  ";
	}
	putchar('\n');
}

static void svg_text(FILE *to, int x, int y, const char *class, const char *text)
{
	fprintf(to, "<text x=\"%d\" y=\"%d\" class=\"%s\">%s</text>\n", x, y + BASELINE, class,
		text);
}

static void svg_cell(FILE *to, int x, int y, int width, const struct rz_cell *cell)
{
	fprintf(to, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"3\" fill=\"%s\"/>\n",
		x + 1, y + 1, width - 2, ROW_HEIGHT - 2, paint_of(cell)->rgb);
	if (cell->kind != RZ_CELL_EMPTY)
		svg_text(to, x + width / 2, y, cell->kind == RZ_CELL_PARITY ? "cell light" : "cell",
			 cell->label);
}

static int pixels(int characters)
{
	return (characters + 1) * CHAR_WIDTH;
}

static int panel_width(const struct rz_picture *picture, unsigned int ashift)
{
	struct widths widths = measure(picture, ashift);

	return at_least(pixels(widths.offset) + (int)picture->children * pixels(widths.cell),
			strlen(picture->title) * CHAR_WIDTH);
}

static int panel_height(const struct rz_picture *picture)
{
	int rows = HEAD_ROWS;

	for (size_t row = 0; row < picture->nr_rows; row++)
		rows += 1 + rz_picture_gap_before(picture, row);
	return rows * ROW_HEIGHT;
}

static void svg_panel(FILE *to, int left, const struct rz_picture *picture, unsigned int ashift)
{
	struct widths widths = measure(picture, ashift);
	int grid = left + pixels(widths.offset);
	int step = pixels(widths.cell);
	int y = MARGIN + ROW_HEIGHT;

	svg_text(to, left, MARGIN, "title", picture->title);
	svg_text(to, grid - CHAR_WIDTH, y, "offset", "member");
	for (uint32_t child = 0; child < picture->children; child++) {
		char number[16];

		snprintf(number, sizeof(number), "%u", child);
		svg_text(to, grid + (int)child * step + step / 2, y, "cell", number);
	}

	for (size_t row = 0; row < picture->nr_rows; row++) {
		y += ROW_HEIGHT;
		if (rz_picture_gap_before(picture, row)) {
			svg_text(to, grid - CHAR_WIDTH, y, "offset", "...");
			y += ROW_HEIGHT;
		}
		svg_text(to, grid - CHAR_WIDTH, y, "offset",
			 offset_text(picture, row, ashift).text);
		for (uint32_t child = 0; child < picture->children; child++)
			svg_cell(to, grid + (int)child * step, y, step,
				 rz_picture_cell(picture, row, child));
	}
}

static void svg_legend(FILE *to, int y, const struct rz_picture *picture)
{
	int x = MARGIN;

	for (size_t i = 0; i < LEGEND_ENTRIES; i++) {
		if (!shows(picture, legend[i].sample.kind))
			continue;
		svg_cell(to, x, y, pixels(3), &legend[i].sample);
		svg_text(to, x + pixels(4), y, "legend", legend[i].meaning);
		x += LEGEND_ENTRY_WIDTH;
	}
}

void draw_svg(FILE *to, const struct rz_picture *pictures, size_t count, unsigned int ashift)
{
	int width = -PANEL_GAP, height = 0, x = MARGIN;

	for (size_t i = 0; i < count; i++) {
		width += panel_width(&pictures[i], ashift) + PANEL_GAP;
		height = at_least(height, panel_height(&pictures[i]));
	}
	width = at_least(width, LEGEND_ENTRIES * LEGEND_ENTRY_WIDTH) + 2 * MARGIN;
	height += ROW_HEIGHT + 3 * MARGIN;

	fprintf(to,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
		"viewBox=\"0 0 %d %d\" font-family=\"monospace\" font-size=\"13\">\n"
		"<title>%s</title>\n"
		"<style>.title{font-weight:bold} .cell{text-anchor:middle} .light{fill:#fff} "
		".offset{text-anchor:end;fill:#555}</style>\n"
		"<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
		width, height, width, height, pictures[count - 1].title);
	for (size_t i = 0; i < count; i++) {
		svg_panel(to, x, &pictures[i], ashift);
		x += panel_width(&pictures[i], ashift) + PANEL_GAP;
	}
	svg_legend(to, height - MARGIN - ROW_HEIGHT, pictures);
	fputs("</svg>\n", to);
}
