# SPDX-License-Identifier: GPL-2.0
"""The kernels that guests can boot: finding, fetching and packing them."""

import fcntl
import lzma
import os
import re
import shutil
import subprocess
from pathlib import Path

CACHE = Path(os.environ.get("RAIDZ_CACHE") or
             Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dm-raidz")
DEBUG_HEADERS = CACHE / "debug-objects"

# What it takes to reach the host's files, where all other modules are found.
BOOT_MODULES = ["virtio_pci", "virtio_blk", "9pnet_virtio", "9p", "overlay"]
UNUSED_MODULES = ["sound", "drivers/gpu", "drivers/media", "drivers/net", "drivers/staging"]


class SetupError(Exception):
    """The guest cannot be started; the text says why."""


def installed_kernels():
    """Maps each series ("6.12") to its newest release that has headers, oldest series first."""
    # Debian's cloud kernels have no 9p.
    releases = [path.parent.name for path in Path("/lib/modules").glob("*/build")
                if path.exists() and re.fullmatch(r"[^-]+(-\d+)?-amd64", path.parent.name)]
    releases.sort(key=lambda release: [int(n) for n in re.findall(r"\d+", release)])
    return {re.match(r"\d+\.\d+", release)[0]: release for release in releases}


class Kernel:
    """A kernel's headers, and its image and modules unpacked in the cache."""

    def __init__(self, name=None):
        known = installed_kernels()
        self.name = name or next(reversed(known), None)
        if self.name == "debug":
            self.root = CACHE / "kernels/debug"
            self.headers = DEBUG_HEADERS
            if not (self.root / "wanted.config").exists():
                raise SetupError("no debug kernel yet: run scripts/build-debug-kernel")
            self.release = next(self.root.glob("lib/modules/*")).name
        elif self.name in known:
            self.release = known[self.name]
            self.root = CACHE / "kernels" / self.release
            self.headers = Path("/lib/modules", self.release, "build")
        elif known:
            raise SetupError(f"no headers for kernel {name}; choose {', '.join(known)} or debug")
        else:
            raise SetupError("no Debian kernel headers: run scripts/install-packages guest")
        self.modules = self.root / "lib/modules" / self.release

    @property
    def image(self):
        unpacked = self.root / "boot/vmlinux"
        return unpacked if unpacked.exists() else self.root / f"boot/vmlinuz-{self.release}"

    def fetch(self):
        """Downloads the image that matches the headers, once. Nothing is installed."""
        self.root.parent.mkdir(parents=True, exist_ok=True)
        with open(f"{self.root}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if self.root.exists():
                return
            work = Path(f"{self.root}.new")
            shutil.rmtree(work, ignore_errors=True)
            work.mkdir()
            self._download(work)
            self._slim(work)
            subprocess.run(["depmod", "-b", work, self.release], check=True)
            work.rename(self.root)

    def _download(self, work):
        package = f"linux-image-{self.release}"
        print(f"Downloading {package} into {self.root}", flush=True)
        result = subprocess.run(["apt-get", "download", package], cwd=work, text=True,
                                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        if result.returncode:
            raise SetupError(f"cannot download {package}: {result.stderr.strip()}\n"
                             "Run `apt-get update`, and upgrade the kernel headers.")
        archive = next(work.glob("*.deb"))
        subprocess.run(["dpkg-deb", "-x", archive, work], check=True)
        archive.unlink()
        if not (work / "lib").exists():
            (work / "lib").symlink_to("usr/lib")

    def _slim(self, work):
        """Saves depmod and the emulated CPU some seconds of decompression each."""
        for name in UNUSED_MODULES:
            shutil.rmtree(work / "lib/modules" / self.release / "kernel" / name,
                          ignore_errors=True)
        image = (work / f"boot/vmlinuz-{self.release}").read_bytes()
        # The x86 boot protocol's setup_sects and payload_offset.
        start = (image[0x1f1] + 1) * 512 + int.from_bytes(image[0x248:0x24c], "little")
        if image.startswith(b"\xfd7zXZ", start):
            (work / "boot/vmlinux").write_bytes(lzma.LZMADecompressor().decompress(image[start:]))

    def write_initramfs(self, output):
        tree = output.with_suffix(".d")
        (tree / "modules").mkdir(parents=True)
        shutil.copy("/bin/busybox", tree)
        shutil.copy(Path(__file__).with_name("init"), tree)
        plan = subprocess.check_output(
            ["modprobe", "-C", "/dev/null", "-d", self.root, "-S", self.release,
             "--show-depends", "-a", *BOOT_MODULES], text=True)
        paths = dict.fromkeys(re.findall(r"^insmod (.*?) *$", plan, re.M))
        for index, path in enumerate(paths):
            with (lzma.open if path.endswith(".xz") else open)(path, "rb") as module:
                (tree / f"modules/{index:02}.ko").write_bytes(module.read())
        names = "\n".join(str(path.relative_to(tree)) for path in sorted(tree.rglob("*")))
        with open(output, "wb") as archive:
            subprocess.run(["cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0"], cwd=tree,
                           input=names.encode(), stdout=archive, check=True)
