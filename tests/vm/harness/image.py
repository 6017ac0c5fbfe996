# SPDX-License-Identifier: GPL-2.0
"""What a guest is handed: a kernel's image, an initramfs, and the files to keep at hand."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from .cache import SetupError

# What it takes to reach the host's files, where all other modules are found.
BOOT_MODULES = ["virtio_pci", "virtio_blk", "9pnet_virtio", "9p", "overlay"]
BUSY_PROGRAMS = "blockdev busybox cat dd dmsetup grep head mkdir rm xargs".split()
DECOMPRESSORS = {b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd", b"\x1f\x8b": "gzip"}


def decompress(data):
    """Returns the data as it is, unless it begins with the magic number of a compressor."""
    for magic, program in DECOMPRESSORS.items():
        if data.startswith(magic):
            return subprocess.run([program, "-dc"], input=data, stdout=subprocess.PIPE,
                                  check=True).stdout
    return data


def bare_image(image):
    """Takes the kernel out of its decompressor, which costs an emulated CPU seconds."""
    def number(offset):
        return int.from_bytes(image[offset:offset + 4], "little")

    if image.startswith(b"zimg", 4):
        # This is an EFI program, and its header has the payload's offset and size.
        return decompress(image[number(8):number(8) + number(12)])
    if image.startswith(b"HdrS", 0x202):
        # These are the x86 boot protocol's setup_sects, payload_offset and payload_length.
        start = (image[0x1f1] + 1) * 512 + number(0x248)
        payload = image[start:start + number(0x24c)]
        # The kernel's size follows the stream, unless that is gzip's, which ends with it anyway.
        elf = decompress(payload if payload.startswith(b"\x1f\x8b") else payload[:-4])
        # QEMU starts an ELF file only at the entry point that a note for Xen names.
        return elf if elf.startswith(b"\x7fELF") and b"\x12\0\0\0Xen\0" in elf else image
    return decompress(image)


def with_links(path):
    """Yields every symbolic link that is followed on the way to a file, and then the file."""
    for depth in range(2, len(path.parts) + 1):
        if (link := Path(*path.parts[:depth])).is_symlink():
            yield link
            target = os.path.normpath(link.parent / link.readlink())
            yield from with_links(Path(target, *path.parts[depth:]))
            return
    yield path


def busy_files(kernel, build):
    """What the programs that tests run most are made of. The guest copies these into its memory.

    Even with their content cached, opening them or following their links takes requests to the
    host, dozens for each run of a program.
    """
    if kernel.architecture != "amd64":
        return []
    programs = [path for path in [build / "raidzctl", build / "opt/tests/vm/programs/json-path",
                                  *map(shutil.which, BUSY_PROGRAMS)]
                if path and os.path.exists(path)]
    listing = subprocess.run(["ldd", *programs], capture_output=True, text=True).stdout
    paths = [*programs, "/etc/ld.so.cache", *re.findall(r"(/\S+) \(0x", listing)]
    return sorted({str(part) for path in paths for part in with_links(Path(path))})


def write_initramfs(kernel, output):
    tree = output.with_suffix(".d")
    shutil.rmtree(tree, ignore_errors=True)
    (tree / "modules").mkdir(parents=True)
    busybox = shutil.which("busybox", path=f"{kernel.system}/bin:{kernel.system}/sbin")
    if not busybox:
        raise SetupError("busybox is missing: run scripts/install-packages guest")
    shutil.copy(busybox, tree)
    shutil.copy(Path(__file__).with_name("init"), tree)
    plan = subprocess.check_output(
        ["modprobe", "-C", "/dev/null", "-d", kernel.root, "-S", kernel.release,
         "--show-depends", "-a", *BOOT_MODULES], text=True)
    paths = dict.fromkeys(re.findall(r"^insmod (.*?) *$", plan, re.M))
    for index, path in enumerate(paths):
        (tree / f"modules/{index:02}.ko").write_bytes(decompress(Path(path).read_bytes()))
    names = "\n".join(str(path.relative_to(tree)) for path in sorted(tree.rglob("*")))
    with open(output, "wb") as archive:
        subprocess.run(["cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0"], cwd=tree,
                       input=names.encode(), stdout=archive, check=True)
