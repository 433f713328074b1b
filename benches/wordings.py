"""Whether the speed survives a change of wording, and bounds on the fields.

Each family draws wordings of one function, from the equivalent ways to say each of its parts.
Wordings that compile to the same Rust are timed once.
"""

import re
import string
from collections.abc import Callable, Sequence
from random import Random

import inputs
from harness import Harness, Table, expect, one_core, output, whole
from inputs import MB, Source
from run import note

DRAWS = 12
ALL = bytes(range(256))
LOWER, UPPER = string.ascii_lowercase.encode(), string.ascii_uppercase.encode()
DIGITS = string.digits.encode()
Field = Callable[[bytes, int, int], str]
"""Words a run of a class, given its least length and the bound that a standard would give it."""


def but(members: bytes) -> bytes:
    return bytes(byte for byte in ALL if byte not in members)


def escaped(text: bytes) -> str:
    return "".join(chr(it) if it in LOWER + UPPER + DIGITS else f"\\x{it:02X}" for it in text)


def literal(text: bytes) -> str:
    return f'{"" if text.isascii() else "b"}"{escaped(text)}"'


def brackets(members: bytes) -> str:
    return f"[^{escaped(but(members))}]" if len(members) > 128 else f"[{escaped(members)}]"


class Wording(Random):
    def either(self, *ways: str) -> str:
        return self.choice(ways)

    def text(self, text: bytes) -> str:
        letters = " ".join(literal(bytes([byte])) for byte in text)
        return self.either(literal(text), f'r"{escaped(text)}"', f"({letters})")

    def one_of(self, members: bytes) -> str:
        halves = f'(r"{brackets(members[:1])}" | r"{brackets(members[1:] or members)}")'
        return self.either(f'r"{brackets(members)}"', halves, f'(!r"{brackets(but(members))}" any)')

    def run(self, members: bytes, least: int, _bound: int = 0) -> str:
        one = self.one_of(members)
        if least:
            return self.either(f'r"{brackets(members)}+"', f"({one}+)", f"({one} {one}*)")
        return self.either(f'r"{brackets(members)}*"', f"({one}*)", f"(({one}+)?)")

    def times(self, members: bytes, least: int, most: int) -> str:
        one, count = self.one_of(members), f"{{{least},{most}}}"
        spelled = " ".join([one] * least + [f"{one}?"] * (most - least))
        return self.either(f'r"{brackets(members)}{count}"', f"({one}{count})", f"({spelled})")

    def becomes(self, old: bytes, new: bytes) -> str:
        source, word = self.text(old), f'"{escaped(new)}"'
        ways = [f"{source} => {word}", f'~{source} ("" => {word})']
        if new.startswith(old):
            ways.append(f'same:{source} => same "{escaped(new[len(old) :])}"')
        if len(old) == len(new) == 1:
            ways.append(f"one:{source} => {{ one + {new[0]} - {old[0]} }}")
        return f"({self.choice(ways)})"

    def shifted(self, members: bytes, by: int) -> str:
        images = bytes(byte + by for byte in members)
        each = " | ".join(self.becomes(bytes([it]), bytes([it + by])) for it in members)
        sum_ = f"c:{self.one_of(members)} => {{ c + {images[0]} - {members[0]} }}"
        return f"({self.either(sum_, sum_, each)})"

    def search(self, alternatives: Sequence[str], firsts: bytes) -> str:
        """No two of the alternatives match at one place, and each starts with one of `firsts`."""
        choice = " | ".join(self.sample(alternatives, len(alternatives)))
        others = self.run(but(firsts), 1)
        return self.either(
            f"replace<{choice}>",
            f"({choice} | any)*",
            f"({others} | {choice} | any)*",
            f"replace<{choice}> |> any*",
        )

    def record(self, pieces: Sequence[tuple[str, bytes | None]]) -> str:
        """Each piece is copied, or else replaced by its bytes."""
        if self.random() < 0.5:
            parts = (it if new is None else f'({it} => "{escaped(new)}")' for it, new in pieces)
            return f"({' '.join(parts)})*"
        named = [(f"p{index}", *piece) for index, piece in enumerate(pieces)]
        pattern = " ".join(f"{name}:{it}" if new is None else it for name, it, new in named)
        template = " ".join(name if new is None else f'"{escaped(new)}"' for name, _, new in named)
        return f"({pattern} => {template})*"


def escaper(words: dict[bytes, bytes]) -> Callable[[Wording], str]:
    return lambda w: w.search([w.becomes(*pair) for pair in words.items()], b"".join(words))


def rot13(w: Wording) -> str:
    halves = [(it[:13], 13) for it in (LOWER, UPPER)] + [(it[13:], -13) for it in (LOWER, UPPER)]
    return w.search([w.shifted(*half) for half in halves], LOWER + UPPER)


def upper_and_signs(w: Wording) -> str:
    arms = [w.shifted(LOWER, -32), w.becomes(b"%", b"="), w.becomes(b"/", b"|")]
    return w.search(arms, LOWER + b"%/")


def url_decode(w: Wording) -> str:
    def nibble() -> str:
        parts = [w.shifted(DIGITS, -48), w.shifted(b"ABCDEF", -55), w.shifted(b"abcdef", -87)]
        formula = f"(c:{w.one_of(DIGITS + b'ABCDEFabcdef')} => {{ (c & 15) + 9 * (c >> 6) }})"
        return w.either(f"({' | '.join(parts)})", formula)

    return w.search([f"({w.text(b'%')} h:{nibble()} l:{nibble()} => {{ h << 4 | l }})"], b"%")


def hex_encode(w: Wording) -> str:
    digit = f"({w.shifted(ALL[:10], 48)} | {w.shifted(ALL[10:16], 87)})"
    each = " | ".join(w.becomes(bytes([byte]), b"%02x" % byte) for byte in ALL)
    return w.either(
        "std::hex::encode",
        f"({each})*",
        f"(c:any => {{ c >> 4 }} {{ c & 15 }})* |> {digit}*",
        f"(c:any => {{ c / 16 }} {{ c % 16 }} |> {digit}{{2}})*",
    )


def strip_space(w: Wording) -> str:
    quote, plain, escape = w.text(b'"'), but(b'"\\'), f"{w.text(bytes([92]))} any"
    inside = w.either(
        f"({w.one_of(plain)} | {escape})*",
        f"({escape} | {w.run(plain, 1)})*",
        f"{w.run(plain, 0)} ({escape} {w.run(plain, 0)})*",
    )
    blank = w.either(w.one_of(b" \t\r\n"), w.run(b" \t\r\n", 1))
    dropped = w.either(f"~{blank}", f'({blank} => "")')
    return f"({quote} {inside} {quote} | {dropped} | {w.one_of(but(bytes([34])))})*"


def iso_dates(w: Wording) -> str:
    month, day, year = (w.times(DIGITS, length, length) for length in (2, 2, 4))
    slash = w.text(b"/")
    date = w.either(
        f'm:{month} {slash} d:{day} {slash} y:{year} => y "-" m "-" d',
        f'md:({month} {w.becomes(b"/", b"-")} {day}) {slash} y:{year} => y "-" md',
    )
    return w.search([f"({date})"], DIGITS)


def redact_ipv4(w: Wording) -> str:
    octet, dot = w.times(DIGITS, 1, 3), w.text(b".")
    address = w.either(f"{octet} ({dot} {octet}){{3}}", f"({octet} {dot}){{3}} {octet}")
    return w.search([w.either(f'({address} => "[ip]")', f'~({address}) ("" => "[ip]")')], DIGITS)


def reverse_lines(w: Wording) -> str:
    letter, end = w.one_of(but(b"\n")), w.text(b"\n")
    called = f"(({w.run(but(bytes([10])), 0)} |> rev<any>) {end})*"
    return w.either(f"(rev<{letter}> {end})*", f'(line:rev<{letter}> {end} => line "\\n")*', called)


def csv_project(w: Wording, field: Field) -> str:
    pieces: list[tuple[str, bytes | None]] = []
    for index, end in enumerate([b","] * 5 + [b"\n"]):
        pieces.append((field(but(b",\n"), 0, 255), None if index in (1, 4) else b""))
        pieces.append((w.text(end), {1: b"\t", 5: b"\n"}.get(index, b"")))
    return w.record(pieces)


def csv_reorder(w: Wording, field: Field) -> str:
    fields = (
        f"f{index}:" * (index in (0, 1, 4)) + field(but(b",\n"), 0, 255) for index in range(6)
    )
    return f'({f" {w.text(bytes([44]))} ".join(fields)} "\\n" => f4 "," f1 "," f0 "\\n")*'


def clf_to_tsv(w: Wording, field: Field) -> str:
    word, quoted = but(b" \n"), but(b'"\\\n')
    layout = [(word, 1, 255, b" - "), (word, 1, 64, b" ["), (but(b"]\n"), 1, 32, b'] "')]
    layout += [(quoted, 0, 2048, b'" '), (DIGITS, 1, 3, b" "), (DIGITS, 1, 20, b' "')]
    layout += [(quoted, 0, 2048, b'" "'), (quoted, 0, 512, b'"\n')]
    pieces: list[tuple[str, bytes | None]] = []
    for members, least, bound, after in layout:
        ending = b"\n" if after.endswith(b"\n") else b"\t"
        pieces += [(field(members, least, bound), None), (w.text(after), ending)]
    return w.record(pieces)


def syslog(w: Wording, field: Field) -> str:
    """The header of RFC 5424, with its bounds."""
    names = {"time": 32, "host": 255, "app": 48, "pid": 128, "id": 32}
    head = " ".join(
        f"{name}:{field(ALL[33:127], 1, most)} {w.text(b' ')}" for name, most in names.items()
    )
    priority, message = field(DIGITS, 1, 3), field(but(b"\n"), 0, 2048)
    return (
        f'("<" level:{priority} ">1 " {head} "- " text:{message} "\\n"'
        ' => host "\\t" app "\\t" level "\\t" time "\\t" id "\\t" pid "\\t" text "\\n")*'
    )


def syslog_text(size: int) -> bytes:
    def line(r: Source) -> str:
        head = f"<{r.randrange(192)}>1 2025-03-{r.randint(10, 28)}T{r.clock()}.003Z"
        origin = f"{r.noun()}.{r.choice(inputs.DOMAINS)} {r.noun()} {r.digits((3, 4, 5))}"
        return f"{head} {origin} ID{r.digits((2,))} - {r.sentence()}\n"

    source = Source(1)
    text = "".join(line(source) for _ in range(20_000)).encode()
    return text * max(1, size // len(text))


HTML = {b"&": b"&amp;", b"<": b"&lt;", b">": b"&gt;", b'"': b"&quot;", b"'": b"&#x27;"}
JSON = {b'"': b'\\"', b"\\": b"\\\\", b"\n": b"\\n", b"\t": b"\\t"}
RECORDS: dict[str, tuple[str, Callable[[Wording, Field], str]]] = {
    "csv_project": ("csv_project", csv_project),
    "csv_reorder": ("csv_project", csv_reorder),
    "clf_to_tsv": ("clf_to_json", clf_to_tsv),
    "syslog": ("syslog", syslog),
}


def unbounded(family: Callable[[Wording, Field], str]) -> Callable[[Wording], str]:
    return lambda w: family(w, w.run)


# Each has the workload whose input it reads.
FAMILIES: dict[str, tuple[str, Callable[[Wording], str]]] = {
    "html_escape": ("html_escape", escaper(HTML)),
    "json_escape": ("html_escape", escaper(JSON)),
    "rot13": ("rot13", rot13),
    "upper_and_signs": ("url_decode", upper_and_signs),
    "url_decode": ("url_decode", url_decode),
    "hex_encode": ("base64_encode", hex_encode),
    "strip_space": ("json_minify", strip_space),
    "iso_dates": ("iso_dates", iso_dates),
    "redact_ipv4": ("redact_ipv4", redact_ipv4),
    "reverse_lines": ("reverse_lines", reverse_lines),
    **{name: (source, unbounded(family)) for name, (source, family) in RECORDS.items()},
}


def speeds_of(harness: Harness, source: str, wordings: Sequence[str]) -> list[float]:
    is_ours = source == "syslog"
    path = harness.save(source, syslog_text(harness.size)) if is_ours else harness.input(source)
    sample = syslog_text(MB) if is_ours else inputs.generate(source, MB)
    commands = [harness.filter("-e", wording) for wording in wordings]
    expected = output(commands[0], sample)
    for command, wording in zip(commands, wordings, strict=True):
        expect(command, sample, expected, wording)
    with one_core():
        return harness.speeds(*((command, path) for command in commands))


def wordings(harness: Harness) -> Table:
    rows = [["function", "wordings", "different machines", "best, MB/s", "worst, MB/s", "ratio"]]
    for name, (source, family) in FAMILIES.items():
        drawn, distinct = {family(Wording(seed)) for seed in range(DRAWS)}, {}
        for wording in sorted(drawn):
            rust = output([harness.untwistc, "build", "-e", wording], b"")
            distinct[re.sub(rb"(?m)^ *//.*\n", b"", rust)] = wording
        speeds = speeds_of(harness, source, list(distinct.values()))
        worst, wording = min(zip(speeds, distinct.values(), strict=True))
        note(f"the slowest {name}: {wording[:1000]}")
        figures = whole([len(drawn), len(distinct), max(speeds), worst])
        rows.append([name, *figures, f"{worst / max(speeds):.2f}"])
    return rows


def bounded(members: bytes, least: int, most: int) -> str:
    return f'r"{brackets(members)}{{{least},{most}}}"'


def bounds(harness: Harness) -> Table:
    rows = [["program", "no bounds, MB/s", "each field bounded, MB/s", "ratio"]]
    for name, (source, family) in RECORDS.items():
        fields: list[Field] = [Wording(0).run, bounded]
        speeds = speeds_of(harness, source, [family(Wording(0), field) for field in fields])
        rows.append([name, *whole(speeds), f"{speeds[1] / speeds[0]:.2f}"])
    return rows
