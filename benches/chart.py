"""The speeds of the twelve workloads as an SVG bar chart."""

from collections.abc import Mapping, Sequence

SERIES = (("untwist", "#1f6fb4"), ("best specialist", "#e39b3b"), ("Ragel", "#9aa0a6"))
LEFT, TOP, WIDTH, BAR, GAP = 120, 44, 520, 11, 10


def draw(speeds: Mapping[str, Sequence[float]]) -> str:
    """Each workload has a speed in MB/s for each of SERIES."""
    scale = WIDTH / max(max(values) for values in speeds.values())
    step = len(SERIES) * BAR + GAP
    size = f'width="{LEFT + WIDTH + 60}" height="{TOP + step * len(speeds)}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{LEFT - 8}" y="24" text-anchor="end" font-weight="bold">MB/s</text>',
    ]
    for index, (label, colour) in enumerate(SERIES):
        x = LEFT + 130 * index
        parts.append(f'<rect x="{x}" y="14" width="{BAR}" height="{BAR}" fill="{colour}"/>')
        parts.append(f'<text x="{x + BAR + 5}" y="24">{label}</text>')
    for row, (name, values) in enumerate(speeds.items()):
        top = TOP + row * step
        parts.append(f'<text x="{LEFT - 8}" y="{top + 20}" text-anchor="end">{name}</text>')
        for index, (value, (_, colour)) in enumerate(zip(values, SERIES, strict=True)):
            y, length = top + index * BAR, round(value * scale)
            bar = f'x="{LEFT}" y="{y}" width="{length}" height="{BAR - 1}" fill="{colour}"'
            label = f'x="{LEFT + length + 4}" y="{y + BAR - 2}" font-size="10"'
            parts.append(f"<rect {bar}/><text {label}>{value:,.0f}</text>")
    return "\n".join([*parts, "</svg>\n"])
