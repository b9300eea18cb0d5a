"""Estimates the instructions and cycles that a pixel takes on ARM, without ARM hardware.

    model.py AARCH64_PROGRAM ARMV7_PROGRAM [FILTER...]

Each conversion is traced under qemu-user twice, for one frame and for three frames. Subtracting the
traces removes the program's start-up. LLVM's core models then estimate the cycles of each basic
block, as if it ran in a loop with all its data in the L1 cache.
"""

import functools
import re
import subprocess
import sys
import tempfile
from collections import Counter

PAGE_BYTES = 4096
# LLVM has no model of the Cortex-A76. Neoverse N1 is the server version of the same design.
CORES = ("cortex-a55", "cortex-a72", "neoverse-n1")
# A block with less than this share of all instructions is not modelled, and counts one cycle for each.
MIN_MODELLED_SHARE = 1 / 200
# Scalar code runs so many blocks that tracing a larger frame on 32-bit ARM takes gigabytes.
MAX_32_BIT_PIXELS = 100_000

Block = tuple[str, ...]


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
def assembly(block: Block) -> str:
    code = " ".join(hex(byte) for word in block for byte in bytes.fromhex(word)[::-1])
    listing = llvm("mc", "--disassemble", "-triple=aarch64", "-mattr=+all", text=code)
    return re.sub(r"(?m)^\s*(bl|blr|ret)\b.*", "nop", listing)


@functools.cache
def block_cycles(block: Block, core: str) -> float:
    report = llvm("mca", "-mtriple=aarch64", f"-mcpu={core}", "-iterations=100", text=assembly(block))
    return int(re.findall(r"Total Cycles:\s+(\d+)", report)[0]) / 100


def cycles(runs: dict[Block, float], core: str) -> float:
    least = instructions(runs) * MIN_MODELLED_SHARE
    return sum(
        count * (block_cycles(block, core) if len(block) * count > least else len(block))
        for block, count in runs.items()
    )


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main(aarch64: str, armv7: str, *filters: str) -> None:
    listing = subprocess.run(["qemu-aarch64", aarch64], capture_output=True, text=True, check=True).stdout
    fields = [line.split("\t") for line in listing.splitlines()]
    rows = [(work, int(pixels), function) for work, pixels, function in fields if all(part in work for part in filters)]

    def figures(work: str, pixels: int, contestant: str) -> list[str]:
        runs = runs_for_a_pixel(["qemu-aarch64", aarch64, work, contestant], pixels)
        return [f"{figure:.2f}" for figure in (instructions(runs), *(cycles(runs, core) for core in CORES))]

    names = ("Instructions", "A55", "A72", "A76")
    print("Modelled for a pixel on 64-bit ARM:\n")
    print_row("Conversion", *names, *(f"libyuv: {name}" for name in names))
    print_row("---", *["--:"] * 8)
    for work, pixels, function in rows:
        print_row(work, *figures(work, pixels, "v4l2pix"), *(figures(work, pixels, "libyuv") if function else [""] * 4))

    print("\nInstructions for a pixel on 32-bit ARM, without NEON:\n")
    for work, pixels, function in rows:
        if pixels > MAX_32_BIT_PIXELS:
            continue
        contestants = ["v4l2pix", "libyuv"] if function else ["v4l2pix"]
        counts = (instructions(runs_for_a_pixel(["qemu-arm", armv7, work, name], pixels)) for name in contestants)
        print(f"- {work}:", ", ".join(f"{name} {count:.1f}" for name, count in zip(contestants, counts)))


if __name__ == "__main__":
    main(*sys.argv[1:])
