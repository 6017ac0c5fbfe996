# SPDX-License-Identifier: GPL-2.0
"""Turns results into Markdown tables of medians and ratios."""

import json
import statistics
from collections import defaultdict

from .contenders import CONTENDERS
from .jobs import BASIC, JOBS
from .system import KIB

THROUGHPUT_JOBS = [job.name for job in JOBS if job.file not in ("reader", "reader-writer")]
MIXED_JOBS = [job.name for job in JOBS if job.file == "mixed"]
STEADY_JOBS = [job.name for job in JOBS if job.file == "steady-write"]
READER_JOBS = [job.name for job in JOBS if job.name not in THROUGHPUT_JOBS]


def derive(result):
    """Adds the quotients, which have to be taken before the median is."""
    moved = result["member_read_bytes"] + result["member_write_bytes"]
    requests = result["member_reads"] + result["member_writes"]
    result = dict(result, read_share=result["member_read_bytes"] / result["user_bytes"],
                  write_share=result["member_write_bytes"] / result["user_bytes"],
                  request_kib=moved / max(requests, 1) / KIB,
                  busy=result["busy_ticks"] / (result["busy_ticks"] + result["idle_ticks"]))
    if result["job"] in READER_JOBS[1:] and requests > result["user_requests"]:
        result["other_request_kib"] = ((moved / KIB - 4 * result["user_requests"]) /
                                       (requests - result["user_requests"]))
    return result


class Medians(dict):
    """Maps (contender, job) to the median of each figure over the rounds."""

    def __init__(self, results):
        samples = defaultdict(lambda: defaultdict(list))
        for result in map(derive, results):
            pair = result.pop("contender"), result.pop("job")
            for key, value in result.items():
                samples[pair][key].append(value)
        super().__init__({pair: {key: statistics.median(values) for key, values in figures.items()}
                          for pair, figures in samples.items()})
        self.contenders = [name for name in CONTENDERS if any(name == pair[0] for pair in self)]

    @classmethod
    def load(cls, path):
        with open(path) as lines:
            return cls(map(json.loads, lines))

    def ratio(self, pair, to_pair):
        if pair in self and to_pair in self:
            return self[pair]["iops"] / self[to_pair]["iops"]
        return None


def table(title, header, rows):
    """Nothing, if there are no rows."""
    if not rows:
        return ""
    rows = [header, *rows]
    widths = [max(len(row[i]) for row in rows) for i in range(len(header))]
    lines = ["| " + " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) +
             " |" for row in rows]
    lines.insert(1, "|" + "-" * (widths[0] + 2) + "|" +
                 "".join("-" * (width + 1) + ":|" for width in widths[1:]))
    return "\n".join([title, "", *lines, "", ""])


def grid(medians, title, jobs, cell):
    """A row for each job that was run, and a column for each contender."""
    rows = [[job, *(cell(medians[name, job]) if (name, job) in medians else ""
                    for name in medians.contenders)] for job in jobs]
    return table(title, ["Job", *medians.contenders], [row for row in rows if any(row[1:])])


def number(value):
    return f"{value:.0f}" if value >= 10 else f"{value:.1f}"


def early(figures):
    return "*" if figures.get("ended_early") else ""


def ratios(medians):
    pairs = [(ours, peer) for ours in medians.contenders if ours.startswith("raidz")
             for peer in medians.contenders if not peer.startswith("raidz")]
    rows = []
    for job in THROUGHPUT_JOBS:
        values = [medians.ratio((ours, job), (peer, job)) for ours, peer in pairs]
        if any(values):
            rows.append([job, *(f"{value:.2f}" if value else "" for value in values)])
    return table("Ratios of those:", ["Job", *(" / ".join(pair) for pair in pairs)], rows)


def ageing(medians):
    names = [name for name in medians.contenders if "aged" in CONTENDERS[name].pools]
    rows = []
    for job in BASIC:
        values = [medians.ratio((name, f"aged-{job}"), (name, job)) for name in names]
        if any(values):
            rows.append([job, *(f"{value:.2f}" if value else "" for value in values)])
    return table("Speed after ageing, as a share of the speed before:", ["Job", *names], rows)


def latencies(side, ranks):
    return lambda figures: " / ".join(number(figures[f"{side}_p{rank}_ms"])
                                      for rank in ranks) + early(figures)


def traffic_cell(figures):
    return (f"{figures['read_share']:.1f} / {figures['write_share']:.1f}, "
            f"{figures['request_kib']:.0f}K")


def steadiness_cell(figures):
    log = f", {figures['volume_to_log']:.0f}x" if "volume_to_log" in figures else ""
    return f"{figures['stalled_seconds']:.0f}, {number(figures['write_max_ms'])}{log}"


def tables(medians):
    """Maps a name to each table."""
    marked = any(map(early, medians.values()))
    return {
        "speed": grid(medians, "Requests a second:", THROUGHPUT_JOBS,
                      lambda figures: number(figures["iops"]) + early(figures)),
        "ratios": ratios(medians),
        "ageing": ageing(medians),
        "traffic": grid(medians, "Member bytes read / written for each of the user's, and the "
                        "members' mean request:", THROUGHPUT_JOBS, traffic_cell),
        "cpu": grid(medians, "How busy the CPUs were, with fio's own start:", THROUGHPUT_JOBS,
                    lambda figures: f"{figures['busy']:.0%}"),
        "steadiness": grid(medians, "Seconds without progress, the slowest write in ms, and the "
                           "data's size over the log's:", STEADY_JOBS, steadiness_cell),
        "reads": grid(medians, "Reads' latency in ms, at the 50th / 99th / 99.9th percentile:",
                      MIXED_JOBS, latencies("read", (50, 99, 99.9))),
        "writes": grid(medians, "Writes' latency in ms, likewise:", MIXED_JOBS,
                       latencies("write", (50, 99, 99.9))),
        "readers": grid(medians, "A light reader's latency in ms, at the 50th / 99th percentile:",
                        READER_JOBS, latencies("read", (50, 99))),
        "footnote": "\\* The scrub or rebuild ended before the job did.\n\n" if marked else "",
    }
