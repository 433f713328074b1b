"""The standard library's main items, and a replacement of 1,000 keywords."""

from random import Random
from string import ascii_lowercase

import inputs
from harness import Harness, Table, expect, one_core, output, whole
from run import SIMDJSON_KERNELS, Builder, cache_folder, peers_cpu

# Each item reads a workload's input, which another item may have encoded first.
ITEMS = {
    "base64::encode": ("base64_encode", None),
    "base64::decode": ("base64_encode", "base64::encode"),
    "hex::encode": ("base64_encode", None),
    "hex::decode": ("base64_encode", "hex::encode"),
    "url::encode": ("html_escape", None),
    "url::decode": ("url_decode", None),
    "html::escape": ("html_escape", None),
    "html::decode": ("html_escape", "html::escape"),
    "json::escape": ("html_escape", None),
    "json::unescape": ("html_escape", "json::escape"),
    "json::minify": ("json_minify", None),
    "csv::to_jsonl": ("csv_project", None),
    'csv::to_jsonl_with<",">': ("csv_project", None),
    "csv::to_tsv": ("csv_project", None),
    "utf8::validate": ("html_escape", None),
    "utf8::lossy": ("html_escape", None),
    "utf8::to_utf16le": ("html_escape", None),
    "unicode::upper": ("html_escape", None),
    "unicode::lower": ("html_escape", None),
    "text::trim_end": ("html_escape", None),
    "text::reverse_lines": ("html_escape", None),
    "text::tac": ("html_escape", None),
    "log::clf_to_json": ("clf_to_json", None),
    "log::redact_ipv4": ("redact_ipv4", None),
    "log::redact_ipv6": ("redact_ipv4", None),
    "log::redact_email": ("csv_project", None),
    "log::redact_secrets": ("redact_ipv4", None),
    "log::redact": ("redact_ipv4", None),
}


def library(harness: Harness) -> Table:
    rows = [["item", "input", "MB/s"]]
    for item, (name, encoder) in ITEMS.items():
        command, source = harness.filter(f"std::{item}"), harness.input(name)
        if encoder:
            encoded = output(harness.filter(f"std::{encoder}"), source.read_bytes())
            expect(command, encoded, source.read_bytes(), item)
            source, name = harness.save("encoded", encoded), f"{name}, through `{encoder}`"
        with one_core():
            rows.append([f"`{item}`", name, *whole(harness.speeds((command, source)))])
    return rows


def minify(harness: Harness) -> Table:
    """simdjson checks nothing but that the last string ends."""
    ours, source = harness.filter("std::json::minify"), harness.input("json_minify")
    kernel = SIMDJSON_KERNELS[peers_cpu()]["simdjson"]
    theirs = Builder(cache_folder(), harness.scratch).simdjson(kernel)
    with one_core():
        speeds = harness.speeds((ours, source), (theirs, source))
    return [
        ["`json::minify`", "simdjson", "ratio"],
        [*whole(speeds), f"{speeds[0] / speeds[1]:.2f}"],
    ]


def keywords(harness: Harness) -> Table:
    """Each becomes upper case. 50 are long words of the text, and the rest are random."""
    random = Random(1)
    words = {word for word in inputs.WORDS if len(word) >= 6}
    words = set(random.sample(sorted(words), 50))
    while len(words) < 1000:
        words.add("".join(random.choices(ascii_lowercase, k=random.randint(5, 10))))
    arms = " | ".join(f'"{word}" => "{word.upper()}"' for word in sorted(words))
    program = harness.save("keywords.tdx", f"pub rule main = replace<{arms}>;".encode())
    listing = harness.save("keywords.txt", "\n".join(sorted(words)).encode())
    ours, source = harness.filter(program), harness.input("html_escape")
    theirs = Builder(cache_folder(), harness.scratch).rust("keywords", str(listing))
    expect(ours, source.read_bytes(), output(theirs, source.read_bytes()), "keywords")
    with one_core():
        speeds = harness.speeds((ours, source), (theirs, source))
    ratio = f"{speeds[0] / speeds[1]:.2f}"
    return [["untwist", "aho-corasick (DFA)", "ratio"], [*whole(speeds), ratio]]
