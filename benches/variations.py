"""Whether the speed carries over: to other programs, other inputs and other ways to run them."""

import re
import statistics
from collections.abc import Callable
from dataclasses import dataclass

import inputs
import reference
from harness import HERE, Harness, Table, expect, one_core, output, seconds, whole, workload
from run import Command

Replacement = bytes | Callable[[re.Match[bytes]], bytes]
FIELDS = rb"(?m)^(.*)%b(.*)%b(.*)%b(.*)%b(.*)%b(.*)$"
C_ESCAPES = {b"\n": b"\\n", b"\t": b"\\t"}


@dataclass
class Sibling:
    """A program in siblings/, whose input is the workload's with some bytes exchanged."""

    workload: str
    pattern: bytes
    replacement: Replacement
    exchange: tuple[bytes, bytes] = (b"", b"")


SIBLINGS = {
    "c_escape": Sibling(
        "html_escape", rb"""[\\"'\n\t]""", lambda m: C_ESCAPES.get(m[0], b"\\" + m[0])
    ),
    "tsv_project": Sibling("csv_project", FIELDS % ((b"\t",) * 5), rb"\1|\3|\4", (b",", b"\t")),
    "rows_to_xml": Sibling(
        "csv_reorder", FIELDS % ((b";",) * 5), rb"<row city='\5' id='\1'>\2 \3</row>", (b",", b";")
    ),
    "clf_to_tsv": Sibling("clf_to_json", reference.CLF_LINE, rb"\3\t\5\t\1\t\4\t\8\n"),
    "clock_words": Sibling("iso_dates", rb"(\d\d):([0-5]\d):(\d\d)", rb"\1h \2m \3s", (b"/", b":")),
    "group_by_four": Sibling("thousands", rb"([0-9A-F])(?=([0-9A-F]{4})+(?![0-9A-F]))", rb"\1_"),
    "redact_email": Sibling(
        "redact_ipv4", rb"[a-z0-9._]+@[a-z0-9]+(\.[a-z]+)+", b"[email]", (b"=", b"@")
    ),
    "redact_whole_ipv4": Sibling("redact_ipv4", rb"\b\d{1,3}(\.\d{1,3}){3}\b", b"0.0.0.0"),
    "squeeze_quoted": Sibling(
        "json_minify", rb"(?s)('(?:[^'\\]|\\.)*')|[ \t]", rb"\1", (b"\"'", b"'\"")
    ),
    "printable_decode": Sibling(
        "url_decode", rb"=([0-9A-F]{2}|\n)", lambda m: bytes.fromhex(m[1].decode()), (b"%=", b"=%")
    ),
    "hex_encode": Sibling("base64_encode", rb"(?s).+", lambda m: m[0].hex().upper().encode()),
    "rot47": Sibling("rot13", rb"[!-~]", lambda m: bytes([33 + (m[0][0] + 14) % 94])),
    "reverse_sentences": Sibling("reverse_lines", rb"[^.\n]+", lambda m: m[0][::-1]),
}

# For each workload, texts that are all hits or all near misses when repeated.
CLIFFS = {
    "html_escape": [b"&<>\"'"],
    "csv_project": [b",,,,,\n"],
    "csv_reorder": [b",,,,,\n"],
    "clf_to_json": [b'a - b [c] "" 1 2 "" ""\n'],
    "iso_dates": [b"12/34/5678", b"12/34/567 "],
    "thousands": [b"1234 ", b"123 ", b"12345678901234567890 ", b"7"],
    "redact_ipv4": [b"1.2.3.4 ", b"1.2.3. ", b"111.222.333.."],
    "json_minify": [b" ", b'"" ', b'"\\\\\\n\\"" '],
    "url_decode": [b"%41", b"%4"],
    "reverse_lines": [b"\n", b"a\n"],
}


def siblings(harness: Harness) -> Table:
    rows = [["program", "MB/s", "sibling", "MB/s", "ratio"]]
    for name, sibling in SIBLINGS.items():
        exchange, original = bytes.maketrans(*sibling.exchange), harness.input(sibling.workload)
        command = harness.filter(HERE / "siblings" / f"{name}.tdx")
        sample = inputs.generate(sibling.workload, inputs.MB).translate(exchange)
        expect(command, sample, re.sub(sibling.pattern, sibling.replacement, sample), name)
        source = harness.save("exchanged", original.read_bytes().translate(exchange))
        theirs = (harness.filter(workload(sibling.workload)), original)
        with one_core():
            speeds = harness.speeds((command, source), theirs)
        own, other = whole(speeds)
        rows.append([name, own, sibling.workload, other, f"{speeds[0] / speeds[1]:.2f}"])
    return rows


def cliffs(harness: Harness) -> Table:
    rows = [["workload", "repeated text", "MB/s", "at ten times the size"]]
    for name, texts in CLIFFS.items():
        command = harness.filter(workload(name))
        for text in texts:
            expect(command, text * 300, reference.WORKLOADS[name](text * 300), name)
            data = text * (harness.size // 4 // len(text))
            trials = [(command, harness.save(f"times-{n}", data * n)) for n in (1, 10)]
            with one_core():
                rows.append([name, f"`{repr(text)[1:]}`", *whole(harness.speeds(*trials))])
    return rows


def ways(harness: Harness) -> Table:
    """`feed` is timed in memory. The last column leaves out the time that each takes to start."""
    rows = [["workload", "`feed`, 128 KiB", "`feed`, 4 KiB", "ratio", "`untwistc run`"]]
    rows[0].append("once started, of the built filter")
    interpreted, shares, empty = [], [], harness.save("empty", b"")
    for name in reference.WORKLOADS:
        driver, source = harness.driver(workload(name)), harness.input(name)
        commands: list[Command] = [[harness.untwistc, "run", workload(name)]]
        commands.append(harness.filter(workload(name)))
        with one_core():
            report = output([driver, "feed", source, str(harness.runs), "131072", "4096"], b"")
            trials = [(command, path) for command in commands for path in (source, empty)]
            run, run_start, built, built_start = harness.times(*trials)
        interpreted.append(source.stat().st_size / inputs.MB / run)
        shares.append((built - built_start) / (run - run_start))
        large, small = map(float, report.split())
        fed = [*whole([large, small]), f"{small / large:.2f}"]
        rows.append([name, *fed, *whole(interpreted[-1:]), f"{shares[-1]:.2f}"])
    speed, share = map(statistics.geometric_mean, (interpreted, shares))
    return [*rows, ["geometric mean", "", "", "", *whole([speed]), f"{share:.2f}"]]


def threads(harness: Harness) -> Table:
    rows = [["program", "one thread", "`--jobs 2`", "ratio"]]
    swap_words = r'replace<a:r"(?u)\w+" " " b:r"(?u)\w+" => b " " a>'
    for program in (["-e", swap_words], ["std::utf8::to_utf16le"], ["std::text::reverse_lines"]):
        command, source = harness.filter(*program), harness.input("html_escape")
        speeds = harness.speeds((command, source), ([*command, "--jobs", "2"], source))
        rows.append([f"`{program[-1]}`", *whole(speeds), f"{speeds[1] / speeds[0]:.2f}"])
    return rows


def compiling(harness: Harness) -> Table:
    rows = [["workload", "to Rust, ms", "`check`, ms", "lines"]]
    for name in reference.WORKLOADS:
        commands = [
            [str(harness.untwistc), verb, str(workload(name))] for verb in ("build", "check")
        ]
        times = [[1000 * seconds(c, workload(name)) for _ in range(harness.runs)] for c in commands]
        lines = output(commands[0], b"").count(b"\n")
        rows.append([name, *whole([*map(statistics.median, times), lines])])
    return rows
