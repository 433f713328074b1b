#!/usr/bin/env python3
"""Fills the corpus of each fuzz target with the programs that the tests use."""

import json
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def valid_programs() -> Iterator[str]:
    for line in (ROOT / "tests/cases/verdicts.jsonl").read_text("utf-8").splitlines():
        yield json.loads(line)["source"]
    for folder in ["benches", "examples", "std-lib"]:
        for path in sorted((ROOT / folder).rglob("*.tdx")):
            yield path.read_text("utf-8")


def wrong_programs() -> Iterator[str]:
    for path in sorted((ROOT / "tests/errors").glob("*.txt")):
        yield from path.read_text("utf-8").split("\n\n")


def fill(target: str, seeds: list[str]) -> None:
    corpus = ROOT / "fuzz/corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(seeds):
        (corpus / f"seed-{index}").write_text(seed, "utf-8")


if __name__ == "__main__":
    fill("front_end", [*valid_programs(), *wrong_programs()])
    fill("pipeline", [f"{source}\0abba#b,a\n" for source in valid_programs()])
