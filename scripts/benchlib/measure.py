# SPDX-License-Identifier: GPL-2.0
"""Runs the jobs on the contenders. A result is one flat dictionary."""

import contextlib
import json
import os
import sys
import tempfile
import time
from pathlib import Path

from .contenders import CONTENDERS, NAME, VOLUME_TO_LOG
from .jobs import jobs_on
from .system import MIB, ROOT, BenchError, cpu_ticks, run, size_bytes, traffic, wait_until

# How much the members could hold, over the region: most of an array is left free, as is usual.
SPACE_TO_REGION = {"fresh": 3.75, "aged": 3.75, "small-log": 1.2, "small-log-roomy": 3.75}
LEAST_LOG_BYTES = 16 * MIB


def stalled_seconds(log):
    """The whole seconds, up to the last write, in which no write ended."""
    with open(log) as lines:
        seconds = {int(line.partition(",")[0]) // 1000 for line in lines}
    return max(seconds) + 1 - len(seconds)


def summarise(groups):
    """The first of fio's groups is the one that is measured; any other is in its way."""
    sides = {name: groups[0][name] for name in ("read", "write") if groups[0][name]["total_ios"]}
    if not sides:
        raise BenchError("fio did nothing")
    result = {
        "iops": sum(side["iops"] for side in sides.values()),
        "user_requests": sum(side["total_ios"] for side in sides.values()),
    }
    for name, side in sides.items():
        for rank, nanoseconds in side["lat_ns"]["percentile"].items():
            result[f"{name}_p{float(rank):g}_ms"] = nanoseconds / 1e6
        result[f"{name}_max_ms"] = side["lat_ns"]["max"] / 1e6
    return result


def fio(file, device, region_bytes, seconds=0, length=1):
    with tempfile.TemporaryDirectory() as folder:
        run("fio", "--output-format=json", "--output=out", ROOT / f"tests/bench/fio/{file}.fio",
            cwd=folder, env=dict(os.environ, DEVICE=str(device), SIZE=str(region_bytes),
                                 RUNTIME=str(seconds * length), RAMP=str(2 * seconds)))
        text = Path(folder, "out").read_text()
        result = summarise(json.loads(text[text.index("{"):])["jobs"])  # notes may come first
        for log in Path(folder).glob("progress_lat.*"):
            result["stalled_seconds"] = stalled_seconds(log)
    return result


def end_scrub(array):
    try:
        if array.is_maintaining("scrub"):
            array.stop_scrub()
    except BenchError:
        if array.is_maintaining("scrub"):  # or it ended by itself just then
            raise


class Bench:
    def __init__(self, devices, region_bytes, seconds, limiter):
        self.devices, self.region_bytes = devices, region_bytes
        self.seconds, self.limiter = seconds, limiter
        self.limited = False

    def limit(self, limited):
        if self.limiter and limited != self.limited:
            run(self.limiter, "on" if limited else "off")
        self.limited = limited

    def wait_for_writes(self, array):
        """No job shall pay for what the one before left undone."""
        if not array.is_settled():
            self.limit(False)
            wait_until(array.is_settled, "the array to finish its writes")

    def wait_for_quiet(self):
        def is_quiet():
            before = traffic(self.devices)
            time.sleep(0.3)
            return traffic(self.devices) == before

        wait_until(is_quiet, "the members to fall quiet")

    def make_members(self, member_bytes, undo):
        """The start of each device. Some contenders would otherwise write all of it."""
        members = []
        for index, device in enumerate(self.devices):
            name = f"{NAME}-member{index}"
            sectors = min(member_bytes, size_bytes(device)) // MIB * MIB // 512
            run("dmsetup", "create", name, "--table", f"0 {sectors} linear {device} 0")
            undo.callback(run, "dmsetup", "remove", "--retry", name)
            members.append(f"/dev/mapper/{name}")
        undo.callback(run, "wipefs", "--all", *members)
        run("wipefs", "--all", "--force", *members)
        return members

    def prepare(self, array, pool, undo):
        """Returns the size of the region that the jobs are to use."""
        region_bytes = self.region_bytes
        if pool.startswith("small-log"):
            region_bytes = max(region_bytes, VOLUME_TO_LOG * LEAST_LOG_BYTES)
        member_bytes = int(region_bytes * SPACE_TO_REGION[pool]) // (len(self.devices) - 2)
        array.create(self.make_members(member_bytes, undo), pool, region_bytes, undo)

        whole_bytes = size_bytes(array.path) // MIB * MIB
        if pool == "small-log":
            region_bytes = whole_bytes
        elif whole_bytes < region_bytes:
            raise BenchError(f"the array has only {whole_bytes // MIB} MiB; lower --region")
        fio("fill", array.path, whole_bytes if pool == "aged" else region_bytes)
        if pool == "aged":
            fio("age", array.path, whole_bytes)
        return region_bytes

    def counters(self, array):
        user = traffic([array.path])
        return {"user_bytes": user["read_bytes"] + user["write_bytes"], **cpu_ticks(),
                **{f"member_{key}": count for key, count in traffic(self.devices).items()}}

    def measure(self, array, job, region_bytes):
        self.limit(True)
        if job.state == "scrub":
            array.start_scrub()
        elif job.state == "rebuild":
            array.start_rebuild()
        before = self.counters(array)
        result = fio(job.file, array.path, region_bytes, self.seconds, job.length)
        result.update({key: count - before[key] for key, count in self.counters(array).items()})
        if job.state in ("scrub", "rebuild"):
            result["ended_early"] = not array.is_maintaining(job.state)
        if job.pool.startswith("small-log"):
            result.update(array.facts(region_bytes))
        return result

    def run_on_pool(self, name, pool, jobs):
        array, degraded = CONTENDERS[name], False
        with contextlib.ExitStack() as undo:
            print(f"{name}: preparing the {pool} pool", file=sys.stderr, flush=True)
            region_bytes = self.prepare(array, pool, undo)
            undo.callback(self.limit, False)
            for job in jobs:
                end_scrub(array)
                self.wait_for_writes(array)
                if job.state in ("degraded", "rebuild") and not degraded:
                    array.fail_member()
                self.wait_for_quiet()
                yield dict(self.measure(array, job, region_bytes), contender=name, job=job.name)
                degraded = job.state == "degraded"

    def run_round(self, names, jobs):
        for name in names:
            pools = CONTENDERS[name].pools
            for pool in pools:
                if chosen := jobs_on(pool, pools, jobs):
                    yield from self.run_on_pool(name, pool, chosen)
