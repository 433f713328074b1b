"""Calls on strings in memory, beside the crates that are written for each job."""

import base64
import subprocess
from collections.abc import Callable
from pathlib import Path

import inputs
from harness import Harness, Table, one_core, output

SIZE = inputs.MB
"""Too much for the branch predictor to learn, and little enough to stay in the cache."""
SHORT_LENGTHS = (8, 16, 32, 64)
LONG_LENGTH = 1 << 16
# Each item reads a workload's input, which may be encoded first.
INPUTS: dict[str, tuple[str, Callable[[bytes], bytes]]] = {
    "html::escape": ("html_escape", bytes),
    "url::encode": ("html_escape", bytes),
    "url::decode": ("url_decode", bytes),
    "base64::encode": ("base64_encode", bytes),
    "base64::decode": ("base64_encode", base64.b64encode),
    "hex::decode": ("base64_encode", lambda data: data.hex().encode()),
    "utf8::validate": ("html_escape", bytes),
    "utf8::to_utf16le": ("html_escape", bytes),
}


def build(harness: Harness) -> Path:
    rules = (f"pub rule {item.replace('::', '_')} = std::{item};\n" for item in INPUTS)
    source = harness.save("items.tdx", "".join(rules).encode())
    subprocess.run([harness.untwistc, "build", source, "-o", source.with_suffix(".rs")], check=True)
    return harness.crate("calling")


def calls(harness: Harness) -> Table:
    executable = build(harness)
    rows = [["item", *(f"{length} bytes, ns" for length in SHORT_LENGTHS), "64 KiB, MB/s"]]
    for item, (workload, encode) in INPUTS.items():
        source = harness.save("called", encode(inputs.generate(workload, SIZE)))
        rows.append([f"`{item}`"])
        for length in (*SHORT_LENGTHS, LONG_LENGTH):
            with one_core():
                report = output([executable, item, source, str(length), str(9 * harness.runs)], b"")
            lines = (line.split("\t") for line in report.decode().splitlines())
            times = {way: float(time) for way, time in lines}
            own = times.pop("untwist")
            best, peer = min((time, way) for way, time in times.items())
            if length == LONG_LENGTH:
                rows[-1].append(f"{1000 * length / own:,.0f} / {1000 * length / best:,.0f} {peer}")
            else:
                rows[-1].append(f"{own:.1f} / {best:.1f} {peer}")
    return rows
