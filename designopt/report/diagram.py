"""The flowsheet as a drawing: units from left to right in the order that water meets them."""

from collections.abc import Mapping
from typing import Any
from xml.sax.saxutils import escape

_WIDTH, _HEIGHT, _COLUMN, _ROW = 96, 42, 138, 74
_FILLS = {"tank": "#d7eaf6", "influent": "#ffffff", "effluent": "#ffffff"}
_STYLE = (
    "path,rect{stroke:#444;stroke-width:1.2}path{fill:none}"
    "text{font:12px sans-serif}.small{font-size:10px;fill:#666}"
)
_TIP = (
    '<marker id="tip" markerWidth="8" markerHeight="8" refX="7" refY="4" orient="auto">'
    '<path d="M0 1L7 4L0 7"/></marker>'
)


def diagram(about: Mapping[str, Any]) -> bytes:
    units, streams, attached = about["units"], about["streams"], about["attached"]
    cells = _cells(units, streams, attached)
    top = min(row for _, row in cells.values())
    at = {
        name: (10 + column * _COLUMN, 10 + (row - top) * _ROW)
        for name, (column, row) in cells.items()
    }
    floor = max(y for _, y in at.values()) + _HEIGHT
    parts, returns = [], 0
    for name, host in attached:
        (x, y), (hx, hy) = at[name], at[host]
        path = f"M{x + _WIDTH / 2} {y + _HEIGHT}L{hx + _WIDTH / 2} {hy}"
        parts.append(f'<path d="{path}" stroke-dasharray="3 3"/>')
    for source, outlet, target in streams:
        (x, y), (tx, ty) = at[source], at[target]
        level = ty + _HEIGHT / 2
        if tx <= x:  # a recycle, which runs back beneath the units
            returns += 1
            depth, entry = floor + 18 * returns, tx + _WIDTH / 2 - 12 * (returns - 1)
            path = f"M{x + _WIDTH * 0.35} {y + _HEIGHT}V{depth}H{entry}V{ty + _HEIGHT}"
            left, base = (x + tx) / 2 + 30, depth - 4.0
        elif ty == y:
            path = f"M{x + _WIDTH} {level}H{tx}"
            left, base = x + _WIDTH + 2, level - 4
        else:
            path = f"M{x + _WIDTH * 0.8} {y + _HEIGHT * (ty > y)}V{level}H{tx}"
            left, base = x + _WIDTH * 0.8 + 3, level - 4
        parts.append(f'<path d="{path}" marker-end="url(#tip)"/>')
        if outlet != "outlet":
            parts.append(_text(left, base, outlet, 'class="small"'))
    parts += [_box(x, y, name, units[name]) for name, (x, y) in at.items()]
    width, height = max(x for x, _ in at.values()) + _WIDTH + 10, floor + 18 * returns + 10
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    content = f"<style>{_STYLE}</style>{_TIP}{''.join(parts)}"
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{content}</svg>'.encode()


def _box(x: float, y: float, name: str, kind: str) -> str:
    middle, fill, centred = x + _WIDTH / 2, _FILLS.get(kind, "#f3efe4"), 'text-anchor="middle"'
    squeeze = f'textLength="{_WIDTH - 8}" lengthAdjust="spacingAndGlyphs"' if len(name) > 13 else ""
    return (
        f'<rect x="{x}" y="{y}" width="{_WIDTH}" height="{_HEIGHT}" rx="6" fill="{fill}"/>'
        + _text(middle, y + 18, name, f"{centred} {squeeze}")
        + _text(middle, y + 33, kind, f'{centred} class="small"')
    )


def _text(x: float, y: float, text: str, attributes: str) -> str:
    return f'<text x="{x}" y="{y}" {attributes}>{escape(text)}</text>'


def _cells(
    units: Mapping[str, str], streams: list[list[str]], attached: list[list[str]]
) -> dict[str, tuple[int, int]]:
    """(column, row) of each unit, by a depth-first walk that follows main outlets first."""
    cells: dict[str, tuple[int, int]] = {}
    hosts = {name: [host for guest, host in attached if guest == name] for name, _ in attached}
    feeds_first = sorted(units, key=lambda name: units[name] != "influent")
    stack = [(name, 0, 0) for name in reversed(feeds_first) if name not in hosts]
    while stack:
        name, column, row = stack.pop()
        if name not in cells:
            while (column, row) in cells.values():
                row += 1
            cells[name] = column, row
            leaving = sorted((s for s in streams if s[0] == name), key=lambda s: s[1] != "outlet")
            stack += [(target, column + 1, row) for _, _, target in leaving[::-1]]
    for name, own in hosts.items():
        column, row = cells[own[len(own) // 2]][0], -1
        while (column, row) in cells.values():
            row -= 1
        cells[name] = column, row
    return cells
