#!/usr/bin/env python3
"""Builds the compiler, runs the benchmarks and prints the tables of docs/performance.md."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

sys.dont_write_bytecode = True

import calls  # noqa: E402
import chart  # noqa: E402
import editor  # noqa: E402
import inputs  # noqa: E402
import jobs  # noqa: E402
import large  # noqa: E402
import library  # noqa: E402
import parsers  # noqa: E402
import starting  # noqa: E402
import variations  # noqa: E402
import wordings  # noqa: E402
from harness import HERE, Harness, Table, output, whole  # noqa: E402
from run import Command, add_level_option, cache_folder  # noqa: E402
from wild import sections as wild  # noqa: E402

import macros  # noqa: E402

YARDSTICKS = ("generator", "specialist")


def peers(picture: Path | None, harness: Harness) -> Table:
    size, runs = str(harness.size / inputs.MB), str(harness.runs)
    command: Command = [sys.executable, HERE / "run.py", "--untwistc", harness.untwistc, "--json"]
    report = json.loads(output([*command, "--size", size, "--runs", runs], b""))
    rows = [["workload", "untwist", "Ragel", "best specialist", "best general", "I/O floor"]]
    rows[0] += ["× Ragel", "× specialist", "build, s"]
    speeds = {}
    for name, summary in report["workloads"].items():
        best = {"untwist": "untwist", **summary["best"]}
        speed = {kind: summary["peers"][peer]["mb_per_s"] for kind, peer in best.items()}
        speeds[name] = [speed[kind] for kind in ("untwist", "specialist", "generator")]
        kinds = ("specialist", "general")
        named = [f"{speed[kind]:,.0f} {best[kind]}" if kind in best else "" for kind in kinds]
        ratios = [f"{summary['ratios'][kind]:.2f}" for kind in YARDSTICKS]
        row = [name, *whole([speed["untwist"], speed["generator"]]), *named]
        rows.append(
            [*row, *whole([speed["floor"]]), *ratios, f"{summary['untwist_build_seconds']:.1f}"]
        )
    means = [f"{report['geometric_means'][kind]['ratio']:.2f}" for kind in YARDSTICKS]
    if picture:
        picture.write_text(chart.draw(speeds))
    return [*rows, ["geometric mean", *[""] * 5, *means, ""]]


def sections(picture: Path | None, only: Sequence[str]) -> dict[str, Callable[[Harness], Table]]:
    others = (
        *(variations.siblings, variations.cliffs, variations.ways, variations.threads),
        *(variations.compiling, library.library, library.keywords, large.pipes, large.files),
        *(wordings.wordings, wordings.bounds, calls.calls, library.minify),
        *(macros.macros, editor.editor, starting.starts, starting.scaling, starting.retries),
    )
    return {
        "peers": partial(peers, picture),
        **{section.__name__: section for section in others},
        "jobs": partial(jobs.jobs, only),
        "parsers": parsers.parsers,
        "wild": partial(wild.speeds, only),
        "hyperscan": partial(wild.hyperscan, only),
        "wild-large": partial(wild.streams, only),
        "overflow": partial(wild.overflow, only),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", help=f"of {', '.join(sections(None, []))}; default: all")
    add("--size", type=inputs.megabytes, default="64", metavar="MB", help="default: 64")
    add("--runs", type=int, default=7, metavar="N", help="timed runs of each; default: 7")
    add("--chart", type=Path, metavar="SVG", help="also draw the section `peers`")
    add("--only", nargs="+", default=[], metavar="NAME", help="jobs, wild programs or their kinds")
    add_level_option(parser)
    args = parser.parse_args()
    known = sections(args.chart, args.only)
    if unknown := [name for name in args.sections if name not in known]:
        parser.error(f"there is no section {unknown[0]}")
    if unknown := [name for name in args.only if name not in wild.NAMES | set(jobs.JOBS)]:
        parser.error(f"there is no program {unknown[0]}; try {', '.join(sorted(wild.NAMES))}")
    target = HERE.parent / "target"
    build: Command = ["cargo", "build", "--release", "--quiet", "--target-dir", target]
    subprocess.run(build, cwd=HERE.parent, check=True)
    with tempfile.TemporaryDirectory(dir=cache_folder()) as scratch:
        harness = Harness(target / "release" / "untwistc", Path(scratch), args.size, args.runs)
        for name in args.sections or known:
            header, *rows = known[name](harness)
            lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
            print(f"## {name}\n", *lines, "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
