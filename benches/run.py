#!/usr/bin/env python3
"""Build the peers, check them against reference.py and time them. See docs/performance.md."""

import argparse
import hashlib
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

sys.dont_write_bytecode = True  # nothing is written to this folder

import inputs  # noqa: E402
import reference  # noqa: E402

HERE = Path(__file__).resolve().parent
PEERS = HERE / "peers"
CLASSES = ("generator", "general", "specialist")
YARDSTICKS = {
    "generator": "Ragel",
    "general": "best general",
    "specialist": "best specialist",
    "floor": "I/O floor",
}
SMALL_BYTES = 2 * inputs.MB
SLOW_MB_PER_S = 30
CHECK_TIMEOUT_S = 120
LEVELS = {"avx2": "x86-64-v3", "ssse3": "x86-64-v2"}
"""The values of --vectors, each with the processor that peers are then built for."""

RUST_GENERAL = ("regex", "aho-corasick")
RUST_PEERS = {
    "html_escape": ("regex", "aho-corasick", "v_htmlescape", "rust"),
    "csv_project": ("regex", "csv-core", "simd-csv", "rust"),
    "csv_reorder": ("regex", "csv-core", "simd-csv", "rust"),
    "clf_to_json": ("regex", "rust"),
    "iso_dates": ("regex", "rust"),
    "thousands": ("regex", "rust"),
    "redact_ipv4": ("regex", "rust"),
    "json_minify": ("regex", "rust"),
    "url_decode": ("regex", "percent-encoding", "urlencoding", "rust"),
    "base64_encode": ("base64-crate", "base64-simd"),
    "rot13": ("rust",),
    "reverse_lines": ("rust",),
}
# Code layout alone moves a goto machine by tens of percent, so Ragel gets three chances.
USE_PROFILE = "-fprofile-use"
RAGEL_BUILDS = {
    "ragel": ["-O3"],
    "ragel-native": ["-O3", "-march={cpu}"],
    "ragel-pgo": ["-O3", "-march={cpu}", USE_PROFILE],
}
SIMDJSON_KERNELS = {
    "native": {"simdjson": "its own choice", "simdjson-avx2": "haswell"},
    "x86-64-v3": {"simdjson": "haswell"},
    "x86-64-v2": {"simdjson": "westmere"},
}
WHERE_TO_GET = {
    "base64": "Debian package coreutils",
    "cargo": "a Rust toolchain",
    "cut": "Debian package coreutils",
    "rev": "Debian package util-linux",
    "tr": "Debian package coreutils",
}

Command = Sequence[str | Path]


class Unavailable(Exception):
    """A program is missing, does not build or does not work; the message says which and why."""


@dataclass
class Contender:
    name: str
    kind: str  # one of CLASSES, "floor" or "untwist"
    prepare: Callable[[], Command]  # builds what is needed and returns the command
    command: Command = ()
    error: str | None = None
    input_bytes: int = 0
    slow: bool = False  # timed once, on the small input only
    seconds: list[float] = field(default_factory=list)
    build_seconds: float = 0.0

    @property
    def speed(self) -> float:
        return self.input_bytes / inputs.MB / statistics.median(self.seconds)


@dataclass(frozen=True)
class Sample:
    """An input file, and the digest of the output that it must give."""

    workload: str
    path: Path
    digest: str


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def peers_cpu() -> str:
    return LEVELS.get(os.environ.get("UNTWIST_VECTORS", ""), "native")


def add_level_option(parser: argparse.ArgumentParser) -> None:
    """Our code reads the cap from the environment, and so do the scripts that this one starts."""

    def cap(level: str) -> str:
        os.environ["UNTWIST_VECTORS"] = level
        return level

    parser.add_argument("--vectors", type=cap, choices=LEVELS, help="the highest level to use")


def fingerprint(files: Iterable[Path], *extra: object) -> str:
    contents = [path.read_bytes() for path in files]
    return hashlib.sha256(repr((contents, extra)).encode()).hexdigest()[:16]


def require(program: str) -> str:
    found = shutil.which(program)
    if found is None:
        source = WHERE_TO_GET.get(program, f"Debian package {program}")
        raise Unavailable(f"{program} is missing (install {source})")
    return found


def call(command: Command, env: dict[str, str] | None = None) -> None:
    done = subprocess.run(
        command, env=env, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
    )
    if done.returncode != 0:
        message = (done.stderr or done.stdout).strip()[-2000:]
        raise Unavailable(f"{Path(command[0]).name} exited with {done.returncode}: {message}")


class Builder:
    """Builds programs into the cache, under names that depend on their sources and flags."""

    def __init__(self, cache: Path, scratch: Path) -> None:
        self.cache = cache
        self.scratch = scratch
        self.cargo_ran = False
        self.cargo_error: Unavailable | None = None

    def native(self, source: Path, flags: Sequence[str]) -> Command:
        compiler = "g++" if source.suffix == ".cpp" else "gcc"
        key = fingerprint([source, PEERS / "c" / "filter.h"], flags)
        program = self.cache / f"{source.stem}-{key}"
        if not program.exists():
            if source.suffix == ".rl":
                generated = self.scratch / f"{source.stem}.c"
                call([require("ragel"), "-G2", "-o", generated, source])
                source = generated
            partial = self.scratch / program.name
            gcc: Command = [require(compiler), "-I", PEERS / "c", source, *flags, "-o", partial]
            if USE_PROFILE in flags:
                call(["-fprofile-generate" if word == USE_PROFILE else word for word in gcc])
                training = inputs.generate(source.stem, inputs.MB // 2, seed=2)
                subprocess.run([partial], input=training, stdout=subprocess.DEVNULL, check=True)
            call(gcc)
            partial.replace(program)
        return [program]

    def simdjson(self, kernel: str) -> Command:
        source = PEERS / "c" / "simdjson_minify.cpp"
        try:
            return [*self.native(source, ["-O3", "-lsimdjson"]), kernel]
        except Unavailable as error:
            if "simdjson.h: No such file" not in str(error):
                raise
            raise Unavailable(
                "simdjson is missing (install Debian package libsimdjson-dev)"
            ) from None

    def rust(self, workload: str, peer: str) -> Command:
        target = self.cache / "cargo"
        if not self.cargo_ran:
            self.cargo_ran = True
            manifest = PEERS / "rust" / "Cargo.toml"
            options: Command = ["--locked", "--manifest-path", manifest, "--target-dir", target]
            env = {**os.environ, "RUSTFLAGS": f"-C target-cpu={peers_cpu()}"}
            try:
                call([require("cargo"), "build", "--release", "--quiet", *options], env)
            except Unavailable as error:
                self.cargo_error = error
        if self.cargo_error:
            raise self.cargo_error
        return [target / "release" / "peers", workload, peer]

    def untwist(self, untwistc: str, workload: str) -> Command:
        source = HERE / "programs" / f"{workload}.tdx"
        if not source.exists():
            raise Unavailable(f"programs/{source.name} is missing")
        program = self.scratch / f"untwist-{workload}"
        call([untwistc, "build", source, "--bin", "-o", program])
        return [program]


def tool(command: Sequence[str]) -> Command:
    return [require(command[0]), *command[1:]]


def contenders(
    workload: str, builder: Builder, classes: Sequence[str], untwistc: str | None
) -> list[Contender]:
    found: list[Contender] = []

    def add(name: str, kind: str, prepare: Callable[..., Command], *arguments: object) -> None:
        if kind in classes or kind not in CLASSES:
            found.append(Contender(name, kind, lambda: prepare(*arguments)))

    add("copy", "floor", builder.native, PEERS / "c" / "copy.c", ["-O3"])
    for name, templates in RAGEL_BUILDS.items():
        flags = [flag.format(cpu=peers_cpu()) for flag in templates]
        add(name, "generator", builder.native, PEERS / "ragel" / f"{workload}.rl", flags)
    for name in RUST_PEERS[workload]:
        add(name, "general" if name in RUST_GENERAL else "specialist", builder.rust, workload, name)
    if workload == "json_minify":
        for name, kernel in SIMDJSON_KERNELS[peers_cpu()].items():
            add(name, "specialist", builder.simdjson, kernel)
    for kind, commands in tomllib.loads((PEERS / "tools.toml").read_text())[workload].items():
        for name, command in commands.items():
            add(name, kind, tool, command)
    if untwistc:
        add("untwist", "untwist", builder.untwist, untwistc, workload)
    return found


def make_sample(workload: str, size: int, cache: Path, scratch: Path) -> Sample:
    """Write an input file. The digest of its reference output is slow to compute and is cached."""
    data = inputs.generate(workload, size)
    path = scratch / f"input-{size}"
    path.write_bytes(data)
    key = fingerprint([HERE / "reference.py"], hashlib.sha256(data).digest())
    known = cache / f"{workload}-{key}.sha256"
    if not known.exists():
        partial = scratch / known.name
        partial.write_text(hashlib.sha256(reference.WORKLOADS[workload](data)).hexdigest())
        partial.replace(known)
    return Sample(workload, path, known.read_text())


def check(contender: Contender, sample: Sample) -> None:
    """Raise Unavailable unless the contender's output is the reference's, byte for byte."""
    if contender.kind == "floor":
        return
    limit = 8 * sample.path.stat().st_size + inputs.MB  # stops a program that writes for ever
    with sample.path.open("rb") as source, tempfile.TemporaryFile(dir=sample.path.parent) as output:
        done = subprocess.run(
            contender.command,
            stdin=source,
            stdout=output,
            stderr=subprocess.PIPE,
            timeout=CHECK_TIMEOUT_S,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        )
        if done.returncode != 0:
            message = done.stderr.decode(errors="replace").strip()[-500:]
            raise Unavailable(f"exited with {done.returncode}: {message}")
        output.seek(0)
        if hashlib.file_digest(output, "sha256").hexdigest() == sample.digest:
            return
        output.seek(0)
        got = output.read()
    expected = reference.WORKLOADS[sample.workload](sample.path.read_bytes())
    differences = (i for i, (a, b) in enumerate(zip(got, expected, strict=False)) if a != b)
    at = next(differences, min(len(got), len(expected)))
    around = slice(max(0, at - 20), at + 20)
    raise Unavailable(f"wrong output at byte {at}: {got[around]!r}, not {expected[around]!r}")


def time_once(contender: Contender, sample: Sample) -> float:
    with sample.path.open("rb") as source:
        start = time.perf_counter()
        subprocess.run(contender.command, stdin=source, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start


def attempt(contender: Contender, step: Callable[..., None], *arguments: object) -> None:
    """Take one step with a contender that has not failed yet, and record a failure."""
    if contender.error is None:
        try:
            step(contender, *arguments)
        except (Unavailable, OSError, subprocess.SubprocessError) as error:
            contender.error = str(error)


def build(contender: Contender) -> None:
    start = time.perf_counter()
    contender.command = contender.prepare()
    contender.build_seconds = time.perf_counter() - start


def qualify(contender: Contender, small: Sample, full: Sample) -> None:
    """Check a contender, and find out on the small input whether the full one is worth its time."""
    check(contender, small)
    size, seconds = small.path.stat().st_size, time_once(contender, small)
    if small != full and size / inputs.MB / seconds < SLOW_MB_PER_S:
        contender.slow, contender.input_bytes, contender.seconds = True, size, [seconds]
    else:
        check(contender, full)
        contender.input_bytes = full.path.stat().st_size


def record(contender: Contender, sample: Sample) -> None:
    if not contender.slow:
        contender.seconds.append(time_once(contender, sample))


def measure(workload: str, lineup: list[Contender], size: int, runs: int, builder: Builder) -> None:
    full = make_sample(workload, size, builder.cache, builder.scratch)
    small = full
    if size > SMALL_BYTES:
        small = make_sample(workload, SMALL_BYTES, builder.cache, builder.scratch)
    for contender in lineup:
        attempt(contender, qualify, small, full)
    for turn in range(runs):
        first = turn % len(lineup)
        for contender in lineup[first:] + lineup[:first]:
            attempt(contender, record, full)
    full.path.unlink()


def pin_to_one_core() -> int | None:
    """Do what taskset does, once, for this process and so for every program that it starts."""
    if not hasattr(os, "sched_setaffinity"):
        return None
    core = max(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {core})
    return core


def summarise(lineup: list[Contender]) -> dict[str, Any]:
    working = [contender for contender in lineup if contender.error is None]
    best = {c.kind: c for c in sorted(working, key=lambda c: c.speed)}
    summary: dict[str, Any] = {
        "peers": {
            c.name: {
                "class": c.kind,
                "mb_per_s": round(c.speed, 1),
                "small_input_only": c.slow,
                "input_bytes": c.input_bytes,
                "seconds": [round(seconds, 6) for seconds in c.seconds],
            }
            for c in working
        },
        "best": {kind: best[kind].name for kind in YARDSTICKS if kind in best},
        "errors": {c.name: c.error for c in lineup if c.error is not None},
    }
    if "untwist" in best:
        untwist = best["untwist"]
        summary["untwist_build_seconds"] = round(untwist.build_seconds, 2)
        summary["ratios"] = {k: untwist.speed / best[k].speed for k in YARDSTICKS if k in best}
    return summary


def geometric_means(workloads: dict[str, Any]) -> dict[str, dict[str, float]]:
    means = {}
    for kind in YARDSTICKS:
        ratios = [w["ratios"][kind] for w in workloads.values() if kind in w.get("ratios", ())]
        if ratios:
            means[kind] = {"ratio": statistics.geometric_mean(ratios), "workloads": len(ratios)}
    return means


def print_table(rows: list[list[str]], align: str) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, align, widths, strict=True)
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())


def print_report(report: dict[str, Any]) -> None:
    def speeds(peers: dict[str, Any], kind: str, named: bool) -> str:
        chosen = [(name, peer) for name, peer in peers.items() if peer["class"] == kind]
        chosen.sort(key=lambda pair: -pair[1]["mb_per_s"])
        cells = [
            f"{name if named else ''} {'~' * peer['small_input_only']}{peer['mb_per_s']:.0f}"
            for name, peer in (chosen if named else chosen[:1])
        ]
        return ", ".join(cells).strip() or "-"

    workloads = report["workloads"]
    print(f"MB/s of input on {report['size_mb']:g} MB, median of {report['runs']} runs")
    print(f"(~: under {SLOW_MB_PER_S} MB/s, so timed once on {SMALL_BYTES // inputs.MB} MB)\n")
    rows = [["workload", "I/O floor", "Ragel", "general", "specialist"]]
    for name, summary in workloads.items():
        unnamed = [speeds(summary["peers"], kind, False) for kind in ("floor", "generator")]
        named = [speeds(summary["peers"], kind, True) for kind in ("general", "specialist")]
        rows.append([name, *unnamed, *named])
    print_table(rows, "<>><<")

    if means := report["geometric_means"]:
        print("\nuntwist's speed as a multiple of each yardstick's (above 1: untwist is faster)\n")
        rows = [["workload", "MB/s", *YARDSTICKS.values(), "build s"]]
        for name, summary in workloads.items():
            ratios = summary.get("ratios", {})
            cells = [f"{ratios[kind]:.2f}" if kind in ratios else "-" for kind in YARDSTICKS]
            seconds = str(summary.get("untwist_build_seconds", "-"))
            rows.append([name, speeds(summary["peers"], "untwist", False), *cells, seconds])
        for label, key, form in (
            ("geometric mean", "ratio", ".2f"),
            ("workloads", "workloads", ""),
        ):
            cells = [f"{means[kind][key]:{form}}" if kind in means else "-" for kind in YARDSTICKS]
            rows.append([label, "", *cells, ""])
        print_table(rows, "<>>>>>>")


def report_errors(workloads: dict[str, Any]) -> bool:
    """Say each distinct error once, with what it left out; return whether there was any."""
    victims: dict[str, list[str]] = {}
    for workload, summary in workloads.items():
        for name, error in summary["errors"].items():
            victims.setdefault(error, []).append(f"{workload}/{name}")
    for error, names in victims.items():
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        note(f"NOT MEASURED: {', '.join(names[:3])}{more}: {error}")
    return bool(victims)


def names_from(choices: Iterable[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = text.split(",")
        if unknown := [name for name in names if name not in choices]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(choices)}")
        return names

    return parse


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    workloads = names_from(reference.WORKLOADS)
    add("--only", type=workloads, action="extend", metavar="WORKLOAD", help="one or a,b,c")
    add("--size", type=inputs.megabytes, default="64", metavar="MB", help="default: 64")
    add("--runs", type=int, default=5, metavar="N", help="timed runs of each peer; default: 5")
    add("--classes", type=names_from(CLASSES), default=CLASSES, help=f"of {','.join(CLASSES)}")
    add("--untwistc", metavar="PATH", help="also build, check and time programs/*.tdx")
    add("--json", action="store_true", help="print JSON instead of tables")
    add_level_option(parser)
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    if args.untwistc and not shutil.which(args.untwistc):
        parser.error(f"--untwistc: {args.untwistc} is not an executable")
    return args


def cache_folder() -> Path:
    default = Path(tempfile.gettempdir()) / f"untwist-bench-{os.getuid()}"
    cache = Path(os.environ.get("UNTWIST_BENCH_CACHE") or default).resolve()
    cache.mkdir(mode=0o700, parents=True, exist_ok=True)
    return cache


def main() -> int:
    args = parse_arguments()
    cache = cache_folder()
    os.environ["LC_ALL"] = "C"

    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        builder = Builder(cache, Path(scratch))
        lineups = {
            workload: contenders(workload, builder, args.classes, args.untwistc)
            for workload in args.only or reference.WORKLOADS
        }
        note(f"building in {cache}")
        for lineup in lineups.values():
            for contender in lineup:
                attempt(contender, build)
        core = pin_to_one_core()
        for workload, lineup in lineups.items():
            note(f"measuring {workload}")
            measure(workload, lineup, args.size, args.runs, builder)

    workloads = {workload: summarise(lineup) for workload, lineup in lineups.items()}
    report = {
        "size_mb": args.size / inputs.MB,
        "runs": args.runs,
        "pinned_to_core": core,
        "workloads": workloads,
        "geometric_means": geometric_means(workloads),
    }
    if args.json:
        print(json.dumps(report, indent=2))
    else:
        print_report(report)
    sys.stdout.flush()
    return int(report_errors(workloads))


if __name__ == "__main__":
    sys.exit(main())
