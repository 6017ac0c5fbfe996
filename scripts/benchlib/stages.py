# SPDX-License-Identifier: GPL-2.0
"""The parts of `make bench`. Each leaves its figures in a file of the results folder."""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from .system import MIB, ROOT, BenchError

LIMIT_BYTES = 10 * MIB
LIMIT_IOPS = 200

GUEST_OPTIONS = ["--yes", "--region", "512", "--seconds", "6"]
STAGE_OPTIONS = {
    "limited": ["--limiter", str(ROOT / "tests/bench/limiter")],
    "unlimited": ["--seconds", "4",
                  "--jobs", "seq-*,rand-read,sync-write,burst-write,steady-*"],
}


def merge_results(old, new):
    """A run of some jobs replaces the results of just those."""
    def subject(line):
        result = json.loads(line)
        return result["contender"], result["job"]

    measured = set(map(subject, new.splitlines()))
    return "".join(f"{line}\n" for line in old.splitlines() if subject(line) not in measured) + new


class Stages:
    NAMES = ["parity", "engine", "limited", "unlimited", "maintenance"]

    def __init__(self, build, folder, build_first, cpus):
        self.build, self.folder, self.build_first, self.cpus = build, folder, build_first, cpus

    def native(self, name, options):
        if self.build_first:
            subprocess.run(["make", "-s", f"BUILD={self.build}", "benchmarks"], cwd=ROOT,
                           check=True)
        lines = []
        with subprocess.Popen([self.build / "opt/tests/bench" / name, *options], text=True,
                              stdout=subprocess.PIPE, cwd=ROOT) as program:
            for line in program.stdout:
                lines.append(line)
                print(line, end="", flush=True)
        if program.returncode:
            raise BenchError(f"{name} failed")
        (self.folder / f"{name}.txt").write_text("".join(lines))

    def guest(self, file, cpus, *arguments):
        """Fetches the file that the guest left in $KEEP, even if it then failed."""
        with tempfile.TemporaryDirectory(prefix="raidz-bench.", dir="/var/tmp") as scratch:
            kept = Path(scratch, "guest")
            status = subprocess.run(
                [ROOT / "tests/vm/run", "--build", self.build, "--keep", kept, "--timeout", "0",
                 "--memory", "2G", "--cpus", str(self.cpus or cpus), "--routines", "fastest",
                 *([] if self.build_first else ["--no-build"]), *arguments], cwd=ROOT).returncode
            if (kept / "shared/keep" / file).exists():
                self.store(self.folder / file, (kept / "shared/keep" / file).read_text())
        if status:
            raise BenchError("the guest failed")

    def store(self, path, text):
        if path.suffix == ".jsonl" and path.exists():
            text = merge_results(path.read_text(), text)
        path.write_text(text)

    def compare(self, name, options):
        words = [str(ROOT / "scripts/bench-disks"), *GUEST_OPTIONS, *STAGE_OPTIONS[name], *options]
        cpus = 2 if name == "unlimited" else 1  # emulating a second costs the host dearly
        self.guest(f"{name}.jsonl", cpus, "--disks", "8x2000M", "--command",
                   f"LIMIT_BYTES={LIMIT_BYTES} LIMIT_IOPS={LIMIT_IOPS} {shlex.join(words)} "
                   f'--results "$KEEP/{name}.jsonl" "${{DISKS[@]}}"')

    def maintenance(self, options):
        self.guest("maintenance.txt", 1, "--disks", "25x128M", "--command",
                   f"export LIMIT_BYTES={LIMIT_BYTES} LIMIT_IOPS={LIMIT_IOPS}; "
                   f'set -- {shlex.join(options)}; . "$ROOT/tests/bench/maintenance.sh"')

    def run(self, name, options):
        print(f"\n== {name}\n", file=sys.stderr, flush=True)
        if name in STAGE_OPTIONS:
            self.compare(name, options)
        elif name == "maintenance":
            self.maintenance(options)
        else:
            self.native(name, options)
