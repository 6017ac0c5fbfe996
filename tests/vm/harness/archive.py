# SPDX-License-Identifier: GPL-2.0
"""Unpacking Debian's packages into folders. Nothing is installed, and nothing needs root."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from .cache import CACHE, SetupError, locked

# The backports of Debian's stable release have its newest kernel.
STABLE = "trixie"
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def version_key(release):
    return [int(number) for number in re.findall(r"\d+", release)]


class Archive:
    """The packages that this machine's apt offers."""

    def apt(self, program, *arguments, cwd=None):
        if not shutil.which(program):
            raise SetupError(f"{program} is missing, and this kernel comes from Debian's packages")
        result = subprocess.run([program, *arguments], cwd=cwd, text=True, capture_output=True)
        if result.returncode:
            raise SetupError(f"{program} failed: {result.stderr.strip()}")
        return result.stdout

    def names(self, prefix):
        return self.apt("apt-cache", "pkgnames", prefix).split()

    def newest_release(self, pattern):
        """The newest kernel release that has headers and matches the pattern, or None."""
        releases = [name.removeprefix("linux-headers-") for name in self.names("linux-headers-")]
        return max(filter(re.compile(pattern).fullmatch, releases), key=version_key, default=None)

    def dependencies(self, package):
        return re.findall(r"Depends: (\S+)", self.apt("apt-cache", "depends", package))

    def unpack(self, packages, tree):
        with tempfile.TemporaryDirectory(dir=tree.parent) as downloads:
            self.apt("apt-get", "download", *packages, cwd=downloads)
            extract(Path(downloads), tree)


class StableArchive(Archive):
    """Debian's stable release and its backports, for amd64 and arm64, from the machine's mirror.

    apt is given lists of its own, and is told that nothing is installed.
    """

    folder = CACHE / f"apt-{STABLE}"

    def __init__(self, architecture="amd64"):
        self.options = [f"-o{option}" for option in (
            f"Dir::Etc::SourceList={self.folder}/sources.list", "Dir::Etc::SourceParts=-",
            f"Dir::State::Lists={self.folder}/lists", "Dir::State::Status=/dev/null",
            f"Dir::Cache={self.folder}", "Debug::NoLocking=1", "APT::Default-Release=",
            f"APT::Architecture={architecture}", "APT::Architectures=amd64,arm64")]

    def apt(self, program, *arguments, cwd=None):
        with locked(self.folder):
            return super().apt(program, *self.options, *arguments, cwd=cwd)

    def update(self):
        mirrors = Archive().apt("apt-get", "indextargets", "--format", "$(REPO_URI)",
                                "Origin: Debian", "Label: Debian").split()
        if not mirrors:
            raise SetupError("apt knows no Debian mirror: run `apt-get update`")
        (self.folder / "lists/partial").mkdir(parents=True, exist_ok=True)
        with locked(self.folder):
            (self.folder / "sources.list").write_text("".join(
                f"deb [signed-by={KEYRING}] {mirrors[0]} {suite} main\n"
                for suite in (STABLE, f"{STABLE}-backports")))
        self.apt("apt-get", "update", "--error-on=any")

    def unpack_system(self, packages, tree):
        """Unpacks the packages with all that they depend on, but runs none of their scripts."""
        with tempfile.TemporaryDirectory(dir=tree.parent) as downloads:
            self.apt("apt-get", f"-oDir::Cache::Archives={downloads}", "install", "--yes",
                     "--download-only", "--no-install-recommends", "mawk", *packages)
            extract(Path(downloads), tree)
        (tree / "usr/bin/awk").symlink_to("mawk")


def extract(downloads, tree):
    """Old packages have /lib and new ones /usr/lib. The tree gets one folder under both names."""
    for name in "bin", "sbin", "lib":
        (tree / "usr" / name).mkdir(parents=True)
        (tree / name).symlink_to(f"usr/{name}")
    for package in sorted(downloads.glob("*.deb")):
        with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", package],
                              stdout=subprocess.PIPE) as content:
            subprocess.run(["tar", "-x", "--keep-directory-symlink", "--no-same-owner", "-C", tree],
                           stdin=content.stdout, check=True)
        if content.returncode:
            raise SetupError(f"cannot unpack {package.name}")
