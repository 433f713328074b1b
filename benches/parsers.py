"""Generated parsers beside httparse, logos and simd-csv."""

import re
import subprocess
from collections.abc import Callable
from pathlib import Path

import inputs
from harness import HERE, Harness, Table, one_core, output
from inputs import DOMAINS, MB, PLATFORMS, Source
from run import Command

SIZE = 4 * MB
"""Too much for the branch predictor to learn, and little enough to stay in the cache."""
PROGRAMS: dict[str, Command] = {
    "http": ["std::http::requests"],
    "csv": ["-e", 'pub rule fields = std::csv::fields_with<",">;'],
    "lexer": [HERE / "pulling" / "lexer.tdx"],
    "wide_lexer": [HERE / "pulling" / "wide_lexer.tdx"],
}
KEYWORDS = ("let", "else", "while", "return", "struct", "match")
OURS = ("parse", "Parser", "Parser with a limit", "Sink")


def browser_head(r: Source) -> str:
    host = r.choice(DOMAINS)
    agent = f"Mozilla/5.0 ({r.choice(PLATFORMS)}) AppleWebKit/537.36 Chrome/{r.version()}"
    cookies = (f"{r.noun()}={r.getrandbits(r.choice((32, 128))):x}" for _ in range(r.randint(1, 6)))
    headers = {
        "Connection": "keep-alive",
        "Cache-Control": r.choice(("max-age=0", "no-cache")),
        "User-Agent": agent,
        "Accept": r.choice(("text/html,application/xhtml+xml,*/*;q=0.8", "image/webp,*/*", "*/*")),
        "Sec-Fetch-Mode": r.choice(("navigate", "cors", "no-cors")),
        "Referer": f"https://{host}{r.path()}",
        "Accept-Encoding": "gzip, deflate, br",
        "Accept-Language": r.choice(("en-US,en;q=0.9", "de-DE,de;q=0.8,en;q=0.5")),
        "Cookie": "; ".join(cookies),
    }
    lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items() if r.chance(0.85))
    return f"GET {r.path()} HTTP/1.1\r\nHost: {host}\r\n{lines}\r\n"


def client_head(r: Source) -> str:
    method, body = r.choice(("GET", "GET", "POST", "PUT", "DELETE")), ""
    if method.startswith("P"):
        body = f"Content-Type: application/json\r\nContent-Length: {r.digits((2, 3, 4))}\r\n"
    lines = f"Host: {r.choice(DOMAINS)}\r\nUser-Agent: curl/{r.version()}\r\nAccept: */*\r\n{body}"
    return f"{method} {r.path()} HTTP/1.1\r\n{lines}\r\n"


def expression(r: Source, depth: int) -> str:
    name = "_".join(r.noun() for _ in range(r.randint(1, 2)))
    match r.randrange(7 if depth else 3):
        case 0 | 1:
            return name
        case 2:
            return r.digits((1, 1, 2, 4)) if r.chance(0.7) else f'"{" ".join(r.words(1, 5))}\\n"'
        case 3:
            return f"{name}({', '.join(expression(r, depth - 1) for _ in range(r.randrange(3)))})"
        case 4:
            return f"{r.choice(('&', '!', ''))}{name}{r.choice(('.', '::'))}{r.noun()}[{r.noun()}]"
    operator = r.choice("+ - * / == != < <= > >= &&".split())
    return f"{expression(r, depth - 1)} {operator} {expression(r, depth - 1)}"


def block(r: Source, depth: int) -> str:
    def statement() -> str:
        if depth < 3 and r.chance(0.25):
            other = f" else {block(r, depth + 1)}" if r.chance(0.3) else ""
            word = r.choice(("if", "if", "while", "match"))
            return f"{word} {expression(r, 1)} {block(r, depth + 1)}{other}"
        if r.chance(0.1):
            return f"// {' '.join(r.words(3, 9))}"
        return f"{r.choice((f'let {r.noun()} = ', 'return ', ''))}{expression(r, 2)};"

    lines = "".join(f"{'    ' * depth}{statement()}\n" for _ in range(r.randint(1, 5)))
    return f"{{\n{lines}{'    ' * (depth - 1)}}}"


def function(r: Source) -> str:
    return f"fn {r.noun()}({r.noun()}: &{r.noun().title()}) -> u64 {block(r, 1)}\n\n"


def commented_function(r: Source) -> str:
    return f"/* {' '.join(r.words(3, 20))} */\n#[inline]\n{function(r)}"


def foreign_function(r: Source) -> str:
    """A third of its longer words are Cyrillic, Han or accented."""

    def translated(word: re.Match[str]) -> str:
        if word[0] in KEYWORDS or not r.chance(1 / 3):
            return word[0]
        first, step = r.choice(((0x430, 1), (0x4E00, 531), (0xE0, 0)))
        if not step:
            return word[0][:-1] + chr(first + len(word[0]))
        return "".join(chr(first + step * (ord(letter) - ord("a"))) for letter in word[0])

    return re.sub("[a-z]{3,}", translated, commented_function(r))


def quoted_row(r: Source) -> str:
    def vary(word: str) -> str:
        return f'""{word}""' if r.chance(0.3) else f"{word},"

    return f'{r.digits((3, 5))},"{r.noun()}",{r.ipv4()},"{r.sentence(0.1, vary)}"\r\n'


INPUTS: dict[str, tuple[str, Callable[[Source], str]]] = {
    "heads from browsers": ("http", browser_head),
    "short heads": ("http", client_head),
    "heads from browsers, 16 bytes at a time": ("http-16", browser_head),
    "short heads, 16 bytes at a time": ("http-16", client_head),
    "source code": ("lexer", function),
    "source code, by a lexer with Unicode names and `any`": ("wide_lexer", commented_function),
    "the same, with names in other scripts": ("wide_lexer", foreign_function),
    "CSV": ("csv", inputs.csv_row),
    "CSV with quotes": ("csv", quoted_row),
}


def build(harness: Harness) -> Path:
    for name, program in PROGRAMS.items():
        command: Command = [harness.untwistc, "build", *program]
        subprocess.run([*command, "-o", harness.scratch / f"{name}.rs"], check=True)
    return harness.crate("pulling")


def parsers(harness: Harness) -> Table:
    executable, rows = build(harness), [["input", "best peer", *(f"`{way}`" for way in OURS)]]
    rows[0][-2] = "with a limit"
    for name, (kind, record) in INPUTS.items():
        source, text = Source(1), bytearray()
        while len(text) < SIZE:
            text += record(source).encode()
        command: Command = [executable, kind, harness.save("pulled", bytes(text))]
        with one_core():
            lines = output([*command, str(9 * harness.runs)], b"").decode().splitlines()
        speeds = {way: float(speed) for way, speed in (line.split("\t") for line in lines)}
        best, peer = max((speed, way) for way, speed in speeds.items() if way not in OURS)
        ours = (
            f"{speeds[way]:,.0f} ({speeds[way] / best:.2f}×)" if way in speeds else ""
            for way in OURS
        )
        rows.append([name, f"{best:,.0f} {peer}", *ours])
    return rows
