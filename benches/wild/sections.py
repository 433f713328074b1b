"""Builds each case, checks its output against the peer's, and measures it."""

import functools
import json
import os
import resource
import select
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import large
from harness import HERE, Harness, Table, expect, one_core, seconds, whole
from inputs import MB
from run import PEERS, Builder, Command, cache_folder, call, note, peers_cpu, require

from wild.cases import CASES, OVERFLOW_SIZES, OVERFLOWS
from wild.model import Case

LONGEST_RUN_S = 1
"""The input is made smaller for a filter that would take longer."""
PAUSE_S = 2
LINES_BEFORE_PAUSE = 20
Cache = tuple[str, list[str]]
"""The end of a column's name, and the compiler's options."""
DEFAULT_CACHE: Cache = ("", [])
SMALL_CACHE: Cache = (", 1 MB cache", ["--limit", f"cache-size={MB}"])
NAMES = {name for case in (*CASES, *OVERFLOWS) for name in (case.name, case.kind)}


@functools.cache
def build_peer() -> Path:
    manifest, target = HERE / "wild" / "peer" / "Cargo.toml", cache_folder() / "cargo"
    options: Command = ["--locked", "--manifest-path", manifest, "--target-dir", target]
    env = {**os.environ, "RUSTFLAGS": f"-C target-cpu={peers_cpu()}"}
    call([require("cargo"), "build", "--release", "--quiet", *options], env)
    return target / "release" / "wild-peer"


def peer(harness: Harness, case: Case) -> Command:
    stages = json.dumps([stage.peer() for stage in case.stages])
    return [build_peer(), harness.save(f"{case.name}.json", stages.encode())]


def peer_output(harness: Harness, case: Case, data: bytes) -> bytes:
    """Made from one read of a file, so that it does not depend on where blocks end."""
    command = [*peer(harness, case), str(len(data) + 1)]
    with harness.save("wild.sample", data).open("rb") as stdin:
        return subprocess.run(command, stdin=stdin, capture_output=True, check=True).stdout


def peer_seconds(command: Command, source: Path) -> float:
    """Leaves out the time for compiling the patterns, which the peer reports."""
    with source.open("rb") as stdin:
        start = time.perf_counter()
        done = subprocess.run(
            command, stdin=stdin, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
        )
        return time.perf_counter() - start - float(done.stderr)


def paired_speeds(harness: Harness, ours: Command, theirs: Command, path: Path) -> list[float]:
    with one_core():
        rounds = [(seconds(ours, path), peer_seconds(theirs, path)) for _ in range(harness.runs)]
    return [
        path.stat().st_size / MB / statistics.median(side) for side in zip(*rounds, strict=True)
    ]


def cut(text: bytes, size: int) -> bytes:
    """Whole lines of the repeated text, to the end of the line that reaches `size`."""
    repeated = text * (size // len(text) + 1)
    return repeated[: repeated.index(b"\n", size - 1) + 1]


def cpu_seconds(command: Command) -> float:
    """rustc uses several cores, so the clock would depend on how many there are."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def table(
    harness: Harness,
    cases: Sequence[Case],
    only: Sequence[str],
    columns: list[str],
    figures: Callable[[Case, Path], list[str]],
) -> Table:
    """A row of `figures` for each chosen case and its source, unless the compiler refuses it."""
    rows = [["program", *columns]]
    for case in cases:
        if only and not {case.name, case.kind} & set(only):
            continue
        note(case.name)
        source = harness.save(f"{case.name}.tdx", case.tdx().encode())
        try:
            cells = figures(case, source)
        except subprocess.CalledProcessError as error:
            if error.cmd[:2] != [harness.untwistc, "build"]:
                raise
            cells = ["does not build", *[""] * (len(columns) - 1)]
        rows.append([case.name, *cells])
    return rows


def check(harness: Harness, case: Case, *commands: Command) -> None:
    sample = cut(case.text(), MB)
    expected = peer_output(harness, case, sample)
    if expected == sample:
        raise SystemExit(f"{case.name} finds nothing to change")
    for command in commands:
        expect(command, sample, expected, case.name)


def speeds(only: Sequence[str], harness: Harness) -> Table:
    ratios = []

    def figures(case: Case, source: Path) -> list[str]:
        rust, binary = harness.scratch / "wild.rs", harness.scratch / "wild"
        to_rust = cpu_seconds([harness.untwistc, "build", source, "-o", rust])
        to_binary = cpu_seconds([harness.untwistc, "build", source, "--bin", "-o", binary])
        check(harness, case, [binary], [harness.untwistc, "run", source])
        theirs = peer(harness, case)
        path = harness.save("wild.input", cut(case.text(), MB))
        trial = max(seconds([binary], path), peer_seconds(theirs, path))
        size = min(harness.size, int(MB * max(1, LONGEST_RUN_S / trial)))
        path = harness.save("wild.input", cut(case.text(), size))
        own, other = paired_speeds(harness, [binary], theirs, path)
        ratios.append(own / other)
        built = [f"{to_rust:.1f}", *whole([rust.stat().st_size / 1000]), f"{to_binary:.1f}"]
        interpreter: Command = [harness.untwistc, "run", source]
        with one_core():
            interpreted = harness.speeds((interpreter, path))
        return [*built, *whole([own, other]), f"{own / other:.2f}", *whole(interpreted)]

    columns = ["to Rust, s", "Rust, KB", "to a binary, s", "MB/s", "peer, MB/s", "ratio", "`run`"]
    rows = table(harness, CASES, only, columns, figures)
    if ratios:
        mean = statistics.geometric_mean(ratios)
        rows.append([f"geometric mean of {len(ratios)}", *[""] * 5, f"{mean:.2f}", ""])
    return rows


def hyperscan(only: Sequence[str], harness: Harness) -> Table:
    """Hyperscan only counts the ends of matches. We find their starts, and write the output."""
    builder = Builder(cache_folder(), harness.scratch)
    scanner = builder.native(PEERS / "c" / "hyperscan_ends.c", ["-O3", "-lhs"])

    def figures(case: Case, source: Path) -> list[str]:
        ours = harness.filter(source)
        check(harness, case, ours)
        theirs = [*scanner, harness.save("rules.txt", "\n".join(case.rules).encode())]
        path = harness.save("wild.input", cut(case.text(), harness.size))
        own, other = paired_speeds(harness, ours, theirs, path)
        return [*whole([own, other]), f"{own / other:.2f}"]

    unions = [case for case in CASES if case.rules]
    return table(harness, unions, only, ["MB/s", "Hyperscan, MB/s", "ratio"], figures)


def during_a_pause(command: Command, lines: bytes, expected: bytes) -> str:
    """How much of the output for some lines arrives while the input stays open."""
    arrived, pipe = b"", subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as child:
        assert child.stdin and child.stdout
        child.stdin.write(lines)
        while len(arrived) < len(expected) and select.select([child.stdout], [], [], PAUSE_S)[0]:
            if not (more := child.stdout.read(len(expected))):
                break
            arrived += more
        child.kill()
    if not expected.startswith(arrived):
        return "wrong"
    return "all" if arrived == expected else f"{len(arrived):,} of {len(expected):,} bytes"


def streams(only: Sequence[str], harness: Harness) -> Table:
    def figures(case: Case, source: Path) -> list[str]:
        command = harness.filter(source)
        check(harness, case, command)
        lines = b"".join(case.text().splitlines(keepends=True)[:LINES_BEFORE_PAUSE])
        pause = during_a_pause(command, lines, peer_output(harness, case, lines))
        path = large.repeated(harness, [case.text()], b"")
        return [*large.measure(harness, command, path, True), pause]

    return table(harness, CASES, only, ["MB/s", "resident MB", "output in a pause"], figures)


def overflow(only: Sequence[str], harness: Harness) -> Table:
    """The lazy engine with a full cache: memory must follow the cache's size, not the input's."""
    trials = [(DEFAULT_CACHE, size) for size in OVERFLOW_SIZES]
    trials.append((SMALL_CACHE, max(OVERFLOW_SIZES)))

    def figures(case: Case, source: Path) -> list[str]:
        cells = []
        for (_, options), size in trials:
            command = harness.filter(source, "--engine", "lazy", *options)
            check(harness, case, command)
            path = harness.save("wild.input", cut(case.text(), size))
            with one_core():
                cells += large.measure(harness, command, path, False)
        return cells

    units = ("MB/s", "resident MB")
    columns = [f"{unit} at {size // MB} MB{label}" for (label, _), size in trials for unit in units]
    return table(harness, OVERFLOWS, only, columns, figures)
