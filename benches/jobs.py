"""Everyday jobs through `untwistc run`, compiling included, beside the usual tool for each."""

import os
import shlex
import statistics
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path

import inputs
from harness import HERE, Harness, Table, expect, one_core, output
from run import Command, require

SIZE = 20 * inputs.MB
JOBS: dict[str, dict[str, str]] = tomllib.loads((HERE / "jobs.toml").read_text(encoding="utf-8"))
TEXTS: dict[str, Callable[[inputs.Source], str]] = {
    "access": inputs.access_line,
    "csv": inputs.csv_row,
    "json": inputs.json_document,
    "lines": inputs.plain_line,
    "markup": inputs.markup_text,
    "prose": lambda source: " ".join(source.words(3, 60)) + "\n",
    "service": inputs.log_line,
    "urls": inputs.url_line,
}


def text(harness: Harness, name: str) -> Path:
    path = harness.scratch / f"{name}.text"
    if not path.exists():
        source, fresh = inputs.Source(2), bytearray()
        while len(fresh) < inputs.FRESH_BYTES:
            fresh += TEXTS[name](source).encode()
        path.write_bytes(fresh * (SIZE // inputs.FRESH_BYTES))
    return path


def jobs(only: Sequence[str], harness: Harness) -> Table:
    os.environ["LC_ALL"] = "C"
    rows, ratios = [["job", "untwist, ms", "usual tool", "its ms", "ratio"]], []
    for name, job in JOBS.items():
        if only and name not in only:
            continue
        (tool, *arguments), source = shlex.split(job["usual"]), text(harness, job["input"])
        ours: Command = [harness.untwistc, "run", "-e", job["program"]]
        usual: Command = [require(tool), *arguments]
        data = source.read_bytes()
        expect(ours, data, output(usual, data), name)
        with one_core():
            own, other = harness.times((ours, source), (usual, source))
        ratios.append(other / own)
        rows.append([name, f"{1000 * own:.0f}", tool, f"{1000 * other:.0f}", f"{other / own:.2f}"])
    return [*rows, ["geometric mean", "", "", "", f"{statistics.geometric_mean(ratios):.2f}"]]
