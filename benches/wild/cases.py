"""Programs of the kinds that people bring from other tools, and seeded text for each."""

import functools
import string
from collections.abc import Callable

from inputs import (
    DOMAINS,
    MB,
    MONTHS,
    WORDS,
    Source,
    access_line,
    json_document,
    log_line,
    markup_text,
)

from wild.model import Case, Dictionary, Replace

Line = Callable[[Source], str]
ALPHANUMERIC = string.ascii_letters + string.digits


def text(
    line: Line, planted: Line | None = None, share: float = 0.02, least: int = 2 * MB
) -> Callable[[], bytes]:
    """Lines of `least` bytes in all. A share of them gets a planted phrase at the end."""

    @functools.cache
    def make() -> bytes:
        r, lines, size = Source(1), [], 0
        while size < least:
            lines.append(
                line(r).rstrip("\n") + (f" {planted(r)}\n" if planted and r.chance(share) else "\n")
            )
            size += len(lines[-1])
        return "".join(lines).encode()

    return make


def drawn(r: Source, alphabet: str, count: int) -> str:
    return "".join(r.choices(alphabet, k=count))


def invented(count: int, least: int, most: int) -> list[str]:
    """Distinct pronounceable words."""
    r, words = Source(count), dict[str, None]()
    while len(words) < count:
        word = "".join(r.choice("bcdfghklmnprstvz") + r.choice("aeiou") for _ in range(most))
        words[word[: r.randint(least, most)]] = None
    return list(words)


def address(r: Source) -> str:
    return ".".join(str(r.randint(1, 254)) for _ in range(4))


CYRILLIC = str.maketrans(
    string.ascii_letters, (lower := "абцдефгхижклмнопчрстувшщыз") + lower.upper()
)
HAN = {
    word: chr(0x4E00 + 37 * index) + chr(0x5B00 + 11 * index) for index, word in enumerate(WORDS)
}
NAMES = ["Marta Olsen", "Igor Petrov", "Nadia Karim", "doctor Lind", "captain Rusk"]
RUSSIAN_NAMES = [name.translate(CYRILLIC) for name in NAMES]
CHINESE_NAMES = ["王小明", "李秀英", "张伟博士", "陈静", "刘洋教授"]


def russian(r: Source) -> str:
    return markup_text(r).translate(CYRILLIC)


def chinese(r: Source) -> str:
    return "".join(HAN[word] for word in r.words(10, 40)) + "。"


def marked(name: str, kind: str, regex: str, source: Callable[[], bytes]) -> Case:
    return Case(name, kind, [Replace([f"(?:{regex})"], ["<", "$0", ">"])], source)


# Searches.

OCTET = r"(?:25[0-5]|2[0-4][0-9]|[01]?[0-9]{1,2})"
IPV4 = rf"{OCTET}(?:\.{OCTET}){{3}}"
GROUP = "[0-9A-Fa-f]{1,4}"
IPV6 = "|".join(
    [f"(?:{GROUP}:){{7}}{GROUP}"]
    + [f"(?:{GROUP}:){{1,{7 - n}}}(?::{GROUP}){{1,{n}}}" for n in range(6, 0, -1)]
)
HOST = r"\b[0-9A-Za-z][0-9A-Za-z-]{0,62}(?:\.[0-9A-Za-z][0-9A-Za-z-]{0,62})*"
mail = text(log_line, lambda r: f"{r.choice(WORDS)}.{r.choice(WORDS)}@{r.choice(DOMAINS)}")


def named(line: Line, names: list[str]) -> Callable[[], bytes]:
    return text(line, lambda r: r.choice(names))


SEARCHES = [
    marked("gap", "counted", "ERROR.{0,40}upstream", text(log_line)),
    marked("context", "counted", "[a-z]{6} .{0,80}harbour.{0,80} [a-z]{6}", text(markup_text)),
    marked("email", "counted", r"[\w.+-]{1,64}@[\w.-]{1,255}\.[a-z]{2,24}", mail),
    marked(
        "hostname", "counted", r"\b(?:[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z]{2,63}\b", mail
    ),
    marked(
        "card",
        "counted",
        r"\b(?:\d[ -]*?){13,16}\b",
        text(log_line, lambda r: " ".join(drawn(r, string.digits, 4) for _ in range(4))),
    ),
    marked(
        "ipv6", "counted", IPV6, text(log_line, lambda r: f"2001:db8::{drawn(r, 'abcdef0123', 4)}")
    ),
    marked("long_words_ru", "unicode", r"(?u)\p{L}{8,50}", text(russian)),
    marked("words_ru", "unicode", r"(?u)\w{1,32}", text(russian)),
    marked("names", "literals", "|".join(NAMES), named(markup_text, NAMES)),
    marked("names_any_case", "literals", "(?i)" + "|".join(NAMES), named(markup_text, NAMES)),
    marked("names_ru", "literals", "(?u)" + "|".join(RUSSIAN_NAMES), named(russian, RUSSIAN_NAMES)),
    marked(
        "names_ru_any_case",
        "literals",
        "(?iu)" + "|".join(RUSSIAN_NAMES),
        named(russian, RUSSIAN_NAMES),
    ),
    marked("names_zh", "literals", "(?u)" + "|".join(CHINESE_NAMES), named(chinese, CHINESE_NAMES)),
    marked("every_word", "dense", r"\b\w+\b", text(markup_text)),
    marked(
        "blank_then_tag",
        "dense",
        r"[ \t]*# note(?:: ?[A-Z]+[0-9]+)?",
        text(json_document, lambda r: "# note: E501"),
    ),
    marked(
        "tokens",
        "dense",
        r'"(?:[^"\\\n]|\\.)*"|-?\d+(?:\.\d+)?|true|false|null|[\[\]{}:,]',
        text(json_document),
    ),
]


def dictionary(count: int) -> Case:
    words = invented(count, 6, 12)
    stage = Dictionary({word: f"[{index}]" for index, word in enumerate(words)})
    return Case(
        f"dictionary_{count}",
        "literals",
        [stage],
        text(markup_text, lambda r: r.choice(words), 0.2),
    )


# Secrets: a vendor's name, some slack, and a key.

SHAPES: list[tuple[str, Callable[[Source, str], str]]] = [
    (
        r"""(?i)[\w.-]{0,40}?NAME[\w .-]{0,24}["' ]{0,3}(?:=|:|=>|:=)["' ]{0,4}[a-z0-9]{32}\b""",
        lambda r, name: f'prod_{name.upper()}_key = "{drawn(r, ALPHANUMERIC, 32)}"',
    ),
    (r"\bNAME_[A-Za-z0-9]{36}\b", lambda r, name: f"{name}_{drawn(r, ALPHANUMERIC, 36)}"),
    (
        r"(?i)NAME.{0,50}\b[a-f0-9]{64}\b",
        lambda r, name: f"{name} signing key {drawn(r, 'abcdef0123456789', 64)}",
    ),
    (
        r"NAME-\d{10,13}-[\w-]{24,120}",
        lambda r, name: f"{name}-{drawn(r, string.digits, 11)}-{drawn(r, ALPHANUMERIC, 40)}",
    ),
]


def secrets(count: int) -> Case:
    rules = [
        (name, *SHAPES[index % len(SHAPES)]) for index, name in enumerate(invented(count, 4, 9))
    ]

    def leak(r: Source) -> str:
        name, _, example = r.choice(rules)
        return example(r, name) if r.chance(0.5) else f"{name} is unreachable"

    patterns = [shape.replace("NAME", name) for name, shape, _ in rules]
    union = Replace(["|".join(f"(?:{pattern})" for pattern in patterns)], ["[secret]"])
    return Case(f"secrets_{count}", "secrets", [union], text(log_line, leak), patterns)


# Log formats, written loosely, as log shippers' pattern libraries write them.

FIELDS = {
    "any": ".*?",
    "rest": ".*",
    "word": r"\b\w+\b",
    "token": r"[^ \n]+",
    "int": "[+-]?[0-9]+",
    "number": r"[+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)",
    "ip": f"{IPV6}|{IPV4}",
    "host": f"{IPV6}|{IPV4}|{HOST}",
    "quoted": r""""(?:\\.|[^\\"\n]+)*"|'(?:\\.|[^\\'\n]+)*'""",
    "request": r"\b\w+\b [^ \n]+(?: HTTP/[0-9.]+)?|.*?",
    "stamp": r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z|[+-]\d\d:?\d\d)?",
    "date": rf"(?:0[1-9]|[12][0-9]|3[01]|[1-9])/(?:{'|'.join(MONTHS)})/"
    r"\d{2,4}:\d\d:\d\d:\d\d [+-]?\d+",
}


def log(name: str, layout: str, line: Line) -> Case:
    """In the layout, `<kind>` is a field and the rest is a regex. Fields come out last to first."""
    pieces = layout.replace(">", "<").split("<")
    fields = range(1, len(pieces), 2)
    pieces = [
        f"f{index}={FIELDS[piece]}" if index % 2 else f"(?:{piece})"
        for index, piece in enumerate(pieces)
    ]
    template = [part for index in reversed(fields) for part in (f"$f{index}", "|")][:-1]

    def spoiled(r: Source) -> str:
        return line(r) if r.chance(0.98) else line(r)[: r.randint(1, 40)]

    return Case(name, "logs", [Replace(pieces, template, records=True)], text(spoiled))


def stamp(r: Source) -> str:
    return f"2025-{r.randint(1, 12):02}-{r.randint(1, 28):02}T{r.clock()}Z"


def balancer_line(r: Source) -> str:
    times = "/".join(str(r.randint(0, 900)) for _ in range(5))
    return (
        f"{stamp(r)} {r.choice(DOMAINS)} {address(r)}:{r.randint(1024, 65535)} "
        f"web/{r.choice(WORDS)} {times} 200 {r.randint(0, 99999)} {r.random():.3f} "
        f'"GET /{"/".join(r.words(1, 4))} HTTP/1.1"'
    )


def flow_line(r: Source) -> str:
    cells = [
        f"{r.random() * 1e9:.6f}",
        drawn(r, ALPHANUMERIC, 17),
        address(r),
        str(r.randint(1, 65535)),
        address(r),
        "443",
    ]
    return "\t".join(
        cells
        + [r.choice(["-", "tcp", str(r.randint(0, 9999)), r.choice(WORDS)]) for _ in range(14)]
    )


def query_line(r: Source) -> str:
    domain = r.choice(DOMAINS)
    return (
        f"{stamp(r)} queries: info: client {address(r)}#{r.randint(1024, 65535)} "
        f"({domain}): query: {domain} IN A +E ({address(r)})"
    )


LOGS = [
    log(
        "access_log",
        r'<host> <token> <token> \[<date>\] "<request>" <number> <token> <quoted> <quoted>',
        access_line,
    ),
    log("service_log", r"<stamp> <word> <any>\[<int>\]: <rest>", log_line),
    log(
        "balancer_log",
        r"<stamp> <host> <ip>:<int> <token>/<token> <int>/<int>/<int>/<int>/<token> "
        r'<int> <token> <number> "<request>"',
        balancer_line,
    ),
    log("flow_log", r"<number>\t<token>\t<ip>\t<int>\t<ip>\t<int>" + r"\t<rest>" * 14, flow_line),
    log(
        "query_log",
        r"<stamp> queries: <word>: client <ip>#<int> "
        r"\(<rest>\): query: <rest> IN <rest> \(<ip>\)",
        query_line,
    ),
]

# Pipelines, as a sed script or a chain of filters has them.

CLEANING = [
    Replace([r"(?m)[ \t]+$"], [""]),
    Replace(["INFO"], ["info"]),
    Replace([IPV4], ["[ip]"]),
    Replace([r"[\w.+-]+@[\w-]+(?:\.[\w-]+)+"], ["[email]"]),
    Replace([r"y=\d{4}", "-", r"m=\d\d", "-", r"d=\d\d"], ["$d", ".", "$m", ".", "$y"]),
    Replace([r"p=\w+", r"\[", r"n=\d+", r"\]"], ["$n", "@", "$p"]),
    Replace(["(?: {2,})"], [" "]),
    Replace([r"n=[0-9.]+", " ms"], ["ms=", "$n"]),
    Replace([r"(?m)^.*DEBUG.*\n"], [""]),
    Replace([r'["\\]'], ["\\", "$0"]),
]

CASES = [
    *SEARCHES,
    *map(dictionary, (50, 5000, 50000)),
    *map(secrets, (1, 20, 200)),
    *LOGS,
    Case("pipeline_4", "pipelines", [*CLEANING[:4]], mail),
    Case("pipeline_10", "pipelines", [*CLEANING], mail),
]

# Patterns with millions of DFA states, on text that keeps reaching new ones and never repeats.

OVERFLOW_SIZES = (2 * MB, 20 * MB)


def overflowing(name: str, stage: Replace, line: Line) -> Case:
    return Case(name, "overflow", [stage], text(line, least=max(OVERFLOW_SIZES)))


def two_letters(r: Source) -> str:
    """A `c` sends the DFA back to its start, so it is rare."""
    return "".join(r.choices("abc", (20, 20, 1), k=1000))


def harbours(r: Source) -> str:
    return r.paragraph(0.15, lambda _: "harbour")


OVERFLOWS = [
    overflowing("window", Replace(["a[ab]{24}c"], ["X"]), two_letters),
    overflowing(
        "window_captures",
        Replace(["x=a[ab]{12}", "y=[ab]{12}", "c"], ["$y", "-", "$x"]),
        two_letters,
    ),
    overflowing(
        "letters",
        Replace(["[a-m][a-z]{30}z"], ["X"]),
        lambda r: drawn(r, string.ascii_lowercase, 1000),
    ),
    overflowing("harbours", Replace(["[a-z]{6} .{0,80}harbour.{0,80} [a-z]{6}"], ["X"]), harbours),
]
