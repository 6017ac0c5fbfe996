# SPDX-License-Identifier: GPL-2.0
"""The folder of downloads that outlive `make clean` and serve every checkout."""

import contextlib
import fcntl
import os
import shutil
from pathlib import Path

CACHE = Path(os.environ.get("RAIDZ_CACHE") or
             Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dm-raidz"
             ).absolute()


class SetupError(Exception):
    """The guest cannot be started; the text says why."""


@contextlib.contextmanager
def locked(path):
    """Keeps other processes from working on that part of the cache."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def fill_once(folder, fill):
    """Unless the folder exists, fill(path) makes its content. It appears whole or not at all."""
    with locked(folder):
        if folder.exists():
            return
        work = Path(f"{folder}.new")
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        fill(work)
        work.rename(folder)
