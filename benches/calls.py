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
Encoding = Callable[[bytes, int], bytes]


def as_it_is(data: bytes, _: int) -> bytes:
    return data


def padded(data: bytes, length: int) -> bytes:
    """Strings of base64 of that length, each with one or two pads, as chance has it."""
    most = length // 4 * 3
    starts = range(0, len(data) - most, most)
    return b"".join(base64.b64encode(data[at : at + most - 1 - data[at] % 2]) for at in starts)


# An item, a remark, and the workload whose input it reads once that is encoded for a length.
ROWS: list[tuple[str, str, str, Encoding]] = [
    ("html::escape", "", "html_escape", as_it_is),
    ("url::encode", "", "html_escape", as_it_is),
    ("url::decode", "", "url_decode", as_it_is),
    ("base64::encode", "", "base64_encode", as_it_is),
    ("base64::decode", "", "base64_encode", lambda data, _: base64.b64encode(data)),
    ("base64::decode", ", padded", "base64_encode", padded),
    ("hex::decode", "", "base64_encode", lambda data, _: data.hex().encode()),
    ("utf8::validate", "", "html_escape", as_it_is),
    ("utf8::to_utf16le", "", "html_escape", as_it_is),
]


def build(harness: Harness) -> Path:
    items = dict.fromkeys(item for item, *_ in ROWS)
    rules = (f"pub rule {item.replace('::', '_')} = std::{item};\n" for item in items)
    source = harness.save("items.tdx", "".join(rules).encode())
    subprocess.run([harness.untwistc, "build", source, "-o", source.with_suffix(".rs")], check=True)
    return harness.crate("calling")


def calls(harness: Harness) -> Table:
    executable = build(harness)
    rows = [["item", *(f"{length} bytes, ns" for length in SHORT_LENGTHS), "64 KiB, MB/s"]]
    for item, remark, workload, encode in ROWS:
        data = inputs.generate(workload, SIZE)
        rows.append([f"`{item}`{remark}"])
        for length in (*SHORT_LENGTHS, LONG_LENGTH):
            source = harness.save("called", encode(data, length))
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
