# SPDX-License-Identifier: GPL-2.0
"""Draws the main jobs as an SVG: a panel for each, with a bar for each contender."""

from .report import number

PANELS = {
    "seq-write": "Sequential write, MiB/s",
    "seq-read": "Sequential read, MiB/s",
    "rand-read": "Random 4K reads a second",
    "sync-write": "4K writes with fsync, a second",
    "burst-write": "Random 4K writes a second, burst",
    "steady-write": "Random 4K writes a second, sustained",
}
LABELS = {
    "raidz": ("dm-raidz, 128K", "#1f66b3"),
    "raidz-16k": ("dm-raidz, 16K", "#6ba6e0"),
    "raidz-1m": ("dm-raidz, 1M", "#123d6b"),
    "md": ("md RAID6", "#8c8c8c"),
    "md-integrity": ("md on dm-integrity", "#bdbdbd"),
    "zvol": ("zvol, 128K", "#c2761c"),
    "zvol-16k": ("zvol, 16K", "#e6b673"),
}
COLUMNS = 2
MARGIN, PANEL_WIDTH, LABEL_WIDTH, BAR_WIDTH, LINE = 16, 390, 125, 200, 20


def text(x, y, words, style=""):
    return f'<text x="{x:.0f}" y="{y}"{style}>{words}</text>'


def panel(x, y, title, speeds):
    yield text(x, y, title, ' font-weight="bold"')
    for name, speed in speeds.items():
        label, colour = LABELS[name]
        width = BAR_WIDTH * speed / max(speeds.values())
        y += LINE
        yield text(x, y, label)
        yield (f'<rect x="{x + LABEL_WIDTH}" y="{y - 12}" width="{width:.1f}" height="15" '
               f'fill="{colour}"/>')
        yield text(x + LABEL_WIDTH + width + 5, y, number(speed))


def draw(medians, caption):
    panel_height = LINE * (len(medians.contenders) + 2)
    width = 2 * MARGIN + COLUMNS * PANEL_WIDTH
    height = 2 * MARGIN + len(PANELS) // COLUMNS * panel_height + LINE
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
             f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#222">',
             f"<title>{caption}</title>",
             f'<rect width="{width}" height="{height}" fill="#fff"/>']
    for index, (job, title) in enumerate(PANELS.items()):
        parts += panel(MARGIN + index % COLUMNS * PANEL_WIDTH,
                       MARGIN + 12 + index // COLUMNS * panel_height, title,
                       {name: medians[name, job]["iops"] for name in medians.contenders
                        if (name, job) in medians})
    return "\n".join([*parts, text(MARGIN, height - MARGIN, caption, ' fill="#666"'), "</svg>\n"])
