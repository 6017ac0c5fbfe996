# SPDX-License-Identifier: GPL-2.0
"""Puts results in the docs.

In docs/performance.md, all between <!-- STAGE TABLE... --> and <!-- end --> is replaced by those
tables of that stage, or by all that it printed. A stage without results keeps its old figures.
"""

import re

from . import chart, goals, report
from .stages import LIMIT_BYTES, LIMIT_IOPS
from .system import MIB, ROOT

GOALS = {"limited": goals.limited, "unlimited": goals.unlimited}
SECTION = re.compile(r"(<!-- (?!end )([\w -]+) -->\n)(.*?)(<!-- end -->)", re.S)


def load(folder, stage):
    path = folder / f"{stage}.jsonl"
    return report.Medians.load(path) if path.exists() else None


def print_goals(folder):
    for stage, judge in GOALS.items():
        if medians := load(folder, stage):
            print(judge(medians), end="")


def section(folder, stage, *names):
    if medians := load(folder, stage):
        tables = dict(report.tables(medians), goals=GOALS[stage](medians))
        return "".join(tables[name] for name in names)
    if (path := folder / f"{stage}.txt").exists():
        text = path.read_text().strip()
        return f"{text}\n\n" if "\n|" in text else f"```\n{text}\n```\n\n"
    return None


def refresh_docs(folder):
    def replace(match):
        text = section(folder, *match[2].split())
        return match[0] if text is None else f"{match[1]}\n{text}{match[4]}"

    page = ROOT / "docs/performance.md"
    page.write_text(SECTION.sub(replace, page.read_text()))
    if medians := load(folder, "limited"):
        page.with_suffix(".svg").write_text(chart.draw(
            medians, f"Emulated: double parity on 8 virtual disks, each limited to {LIMIT_IOPS} "
                     f"requests and {LIMIT_BYTES // MIB} MiB a second. Longer is better."))
    print(f"Refreshed {page.relative_to(ROOT)}. Check that its prose still fits its tables.")
