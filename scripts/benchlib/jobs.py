# SPDX-License-Identifier: GPL-2.0
"""The jobs, in the order in which they run."""

from collections import namedtuple

# file: in tests/bench/fio.
# pool: "fresh", "small-log" (a full volume 200 times its log), "small-log-roomy" (as much data,
# with free space around it) or "aged".
# state: "healthy", "scrub", "degraded" or "rebuild". An array is never healthy after the last two.
# length: how many times the usual time it runs.
Job = namedtuple("Job", "name file pool state length", defaults=("fresh", "healthy", 1))

BASIC = ["seq-read", "rand-read", "seq-write", "sync-write", "burst-write"]

JOBS = [
    Job("seq-read", "seq-read"),
    Job("rand-read", "rand-read"),
    Job("reader", "reader"),
    Job("seq-write", "seq-write"),
    Job("reader-writer", "reader-writer"),
    Job("reader-scrub", "reader", state="scrub"),
    Job("sync-write", "sync-write"),
    Job("burst-write", "burst-write"),
    Job("mixed", "mixed"),
    Job("steady-write", "steady-write", pool="small-log", length=6),
    Job("steady-write-roomy", "steady-write", pool="small-log-roomy", length=6),
    Job("degraded-seq-read", "seq-read", state="degraded"),
    Job("degraded-rand-read", "rand-read", state="degraded"),
    Job("degraded-mixed", "mixed", state="degraded"),
    Job("reader-rebuild", "reader", state="rebuild"),
    Job("rebuild-mixed", "mixed", state="rebuild"),
    *(Job(f"aged-{name}", name, pool="aged") for name in BASIC),
]


def jobs_on(pool, pools, jobs):
    """Those of the jobs that run on this pool, for a contender that has only those pools.

    One without a log of ours needs no other pool for it; one that writes in place does not age.
    """
    stand_ins = {} if "small-log" in pools else {"small-log": "fresh", "small-log-roomy": "fresh"}
    return [job for job in jobs if stand_ins.get(job.pool, job.pool) == pool]
