"""Estimates the instructions and cycles that a pixel takes on ARM, without ARM hardware.

    model.py AARCH64_PROGRAM ARMV7_PROGRAM [FILTER...]

Each conversion is traced under qemu-user twice, for one frame and for three frames. Subtracting the
traces removes the program's start-up. LLVM's core models then estimate the cycles of each basic
block, as if it ran in a loop with all its data in the L1 cache.
"""

import functools
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

PAGE_BYTES = 4096
# A block with less than this share of all instructions is not modelled, and counts one cycle for each.
MIN_MODELLED_SHARE = 1 / 200
# Scalar code runs so many blocks that tracing a larger frame takes gigabytes.
MAX_SCALAR_PIXELS = 100_000

Block = tuple[str, ...]


class Architecture(NamedTuple):
    emulator: str
    triple: str
    features: str
    cores: tuple[str, ...]


# LLVM has no model of the Cortex-A76. Neoverse N1 is the server version of the same design.
AARCH64 = Architecture("qemu-aarch64", "aarch64", "+all", ("cortex-a55", "cortex-a72", "neoverse-n1"))
ARMV7 = Architecture("qemu-arm", "armv7a", "+neon", ("cortex-a9",))


def trace(command: list[str]) -> Counter[Block]:
    """Runs `command` under qemu, and returns how often each basic block was executed."""
    blocks: dict[int, list[str]] = {}
    runs: Counter[int] = Counter()
    words: list[str] = []
    with tempfile.NamedTemporaryFile("r") as log:
        subprocess.run([command[0], "-d", "in_asm,exec,nochain", "-D", log.name, *command[1:]], check=True)
        for line in log:
            if line.startswith("Trace"):
                runs[int(line.split("/")[1], 16)] += 1
            elif line.startswith("IN:"):
                words = []
            elif instruction := re.match(r"0x(\w+):\s+(\w+)", line):
                if not words:
                    blocks[int(instruction[1], 16)] = words
                words.append(instruction[2])
    # qemu also ends a block at a page boundary. Rejoin such blocks, so that a loop is modelled whole.
    for address, words in blocks.items():
        end = address + 4 * len(words)
        if end % PAGE_BYTES == 0 and runs[end] >= runs[address] > 0:
            words += blocks[end]
            runs[end] -= runs[address]
    total: Counter[Block] = Counter()
    for address, count in runs.items():
        total[tuple(blocks[address])] += count
    return total


def runs_for_a_pixel(command: list[str], pixels: int) -> dict[Block, float]:
    one, three = (trace([*command, frames]) for frames in ("1", "3"))
    return {block: count / 2 / pixels for block, count in (three - one).items()}


def instructions(runs: dict[Block, float]) -> float:
    return sum(len(block) * count for block, count in runs.items())


def llvm(tool: str, *flags: str, text: str) -> str:
    command = [f"llvm-{tool}-19", *flags]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


@functools.cache
def block_cycles(block: Block, architecture: Architecture, core: str) -> float:
    code = " ".join(hex(byte) for word in block for byte in bytes.fromhex(word)[::-1])
    triple, features = architecture.triple, f"-mattr={architecture.features}"
    listing = llvm("mc", "--disassemble", f"-triple={triple}", features, text=code)
    without_calls = re.sub(r"(?m)^\s*(bl|blr|blx|ret)\b.*", "nop", listing)
    target = [f"-mtriple={triple}", f"-mcpu={core}"]
    if architecture == ARMV7:
        # NEON is optional on a 32-bit core, so its name alone does not enable it.
        target.append(features)
        # LLVM 19's model of the Cortex-A9 lacks push, pop and vswp, and can crash on a scalar store,
        # so other instructions stand in for them.
        without_calls = re.sub(r"(?m)^\s*(str[bhd]?|v?push|v?pop)\s.*", "mov r0, r0", without_calls)
        without_calls = without_calls.replace("vswp", "vtrn.32")
    report = llvm("mca", *target, "-iterations=100", text=without_calls)
    return int(re.findall(r"Total Cycles:\s+(\d+)", report)[0]) / 100


def cycles(runs: dict[Block, float], architecture: Architecture, core: str) -> float:
    least = instructions(runs) * MIN_MODELLED_SHARE

    def of_block(block: Block, count: float) -> float:
        # The C library's Thumb code appears as 16-bit words, which cannot be disassembled alone.
        is_modelled = len(block) * count > least and all(len(word) == 8 for word in block)
        return block_cycles(block, architecture, core) if is_modelled else len(block)

    return sum(count * of_block(block, count) for block, count in runs.items())


def figures(architecture: Architecture, arguments: list[str], pixels: int) -> list[str]:
    """Returns the instructions for a pixel, followed by its cycles on each core."""
    runs = runs_for_a_pixel([architecture.emulator, *arguments], pixels)
    modelled = (cycles(runs, architecture, core) for core in architecture.cores)
    return [f"{figure:.2f}" for figure in (instructions(runs), *modelled)]


def neon_libyuv_figures(folder: str, arguments: list[str], pixels: int) -> list[str]:
    """Like `figures`, with the 32-bit libyuv in `folder`.

    That library looks for NEON in /proc/cpuinfo, so qemu is given one to show instead of the host's.
    """
    with tempfile.TemporaryDirectory() as root:
        Path(root, "proc").mkdir()
        Path(root, "proc/cpuinfo").write_text("Features : neon\n")
        return figures(ARMV7, ["-L", root, "-E", f"LD_LIBRARY_PATH={folder}", *arguments], pixels)


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main(aarch64: str, armv7: str, *filters: str) -> None:
    listing = subprocess.run(["qemu-aarch64", aarch64], capture_output=True, text=True, check=True).stdout
    fields = [line.split("\t") for line in listing.splitlines()]
    rows = [(work, int(pixels), function) for work, pixels, function in fields if all(part in work for part in filters)]

    names = ("Instructions", "A55", "A72", "A76")
    print("Modelled for a pixel on 64-bit ARM:\n")
    print_row("Conversion", *names, *(f"libyuv: {name}" for name in names))
    print_row("---", *["--:"] * 8)
    for work, pixels, function in rows:
        peer = figures(AARCH64, [aarch64, work, "libyuv"], pixels) if function else [""] * 4
        print_row(work, *figures(AARCH64, [aarch64, work, "v4l2pix"], pixels), *peer)

    # Debian's own 32-bit libyuv has no NEON, and would flatter us.
    libyuv = os.environ.get("ARMV7_LIBYUV")
    print("\nModelled for a pixel on 32-bit ARM:\n")
    print_row("Conversion", "Instructions", "A9", "libyuv: Instructions", "libyuv: A9", "Instructions without NEON")
    print_row("---", *["--:"] * 5)
    for work, pixels, function in rows:
        peer, scalar = [""] * 2, ""
        if function and libyuv:
            peer = neon_libyuv_figures(libyuv, [armv7, work, "libyuv"], pixels)
        if pixels <= MAX_SCALAR_PIXELS:
            command = [ARMV7.emulator, "-cpu", "cortex-a9,neon=off", armv7, work, "v4l2pix"]
            scalar = f"{instructions(runs_for_a_pixel(command, pixels)):.1f}"
        print_row(f"ARMv7: {work}", *figures(ARMV7, [armv7, work, "v4l2pix"], pixels), *peer, scalar)


if __name__ == "__main__":
    main(*sys.argv[1:])
