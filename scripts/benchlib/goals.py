# SPDX-License-Identifier: GPL-2.0
"""What the results in a guest should reach."""

from .report import READER_JOBS, number, table
from .stages import LIMIT_BYTES, LIMIT_IOPS
from .system import KIB

# Our contender, the job, and its least ratio to md on limited members.
AGAINST_MD = [
    ("raidz", "seq-write", 1.05),
    ("raidz", "seq-read", 0.75),
    ("raidz", "rand-read", 0.95),
    ("raidz", "sync-write", 1.0),
    ("raidz", "burst-write", 10),
    ("raidz-16k", "steady-write", 1.2),
    ("raidz", "steady-write", 0.7),
    ("raidz-16k", "steady-write-roomy", 1.2),
    ("raidz", "steady-write-roomy", 0.7),
]
UNLIMITED_AGAINST_MD = {"seq-write": 1.5, "seq-read": 0.8, "rand-read": 1, "sync-write": 1}
AFTER_AGEING = 0.8
WHILE_DEGRADED = 0.9
READER_SLOWDOWN = 5


def row(what, value, goal, met):
    return [what, value, goal, "" if met else "missed"]


def ratio_rows(medians, what, pair, to_pair, least):
    ratio = medians.ratio(pair, to_pair)
    return [row(what, f"{ratio:.2f}", f"at least {least:g}", ratio >= least)] if ratio else []


def reader_rows(medians):
    """The reader may have to wait for a request of the other job, as long as the limits make it."""
    alone = medians.get(("raidz", READER_JOBS[0]))
    for job in READER_JOBS[1:]:
        if alone and (beside := medians.get(("raidz", job))):
            request_ms = 1000 * max(beside.get("other_request_kib", 0) * KIB / LIMIT_BYTES,
                                    1 / LIMIT_IOPS)
            most = READER_SLOWDOWN * max(alone["read_p99_ms"], request_ms)
            yield row(f"{job}, 99th percentile in ms", number(beside["read_p99_ms"]),
                      f"at most {number(most)}", beside["read_p99_ms"] <= most)


def limited(medians):
    rows = []
    for name, job, least in AGAINST_MD:
        rows += ratio_rows(medians, f"{job}, {name} / md", (name, job), ("md", job), least)
    rows += ratio_rows(medians, "seq-write, aged / fresh", ("raidz", "aged-seq-write"),
                       ("raidz", "seq-write"), AFTER_AGEING)
    rows += ratio_rows(medians, "seq-read, degraded / healthy", ("raidz", "degraded-seq-read"),
                       ("raidz", "seq-read"), WHILE_DEGRADED)
    rows += reader_rows(medians)
    for name in "raidz", "raidz-16k":
        if steady := medians.get((name, "steady-write")):
            rows.append(row(f"steady-write, {name}, seconds without progress",
                            f"{steady['stalled_seconds']:g}", "0", not steady["stalled_seconds"]))
    return table("Goals on limited members:", ["Figure", "Measured", "Goal", ""], rows)


def unlimited(medians):
    rows = []
    for job, least in UNLIMITED_AGAINST_MD.items():
        rows += ratio_rows(medians, f"{job}, raidz / md", ("raidz", job), ("md", job), least)
    for name, job, _ in AGAINST_MD:
        if name == "raidz-16k" or not job.startswith("steady-write"):
            rows += ratio_rows(medians, f"{job}, {name} / md-integrity", (name, job),
                               ("md-integrity", job), 1)
    return table("Goals on unlimited members:", ["Figure", "Measured", "Goal", ""], rows)
