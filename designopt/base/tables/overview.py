"""What was read from a table, for its owner to look over."""

from ..errors import InputError
from .table import Table


def overview(table: Table) -> list[str]:
    width = max(map(len, table.columns), default=0)
    times = "no time column"
    if table.days is not None:
        times = f"times from {min(table.days):.4g} to {max(table.days):.4g} d"
    if table.zero is not None:
        times += f", counted from {table.zero:%Y-%m-%d %H:%M}"
    columns = [f"  {name:<{width}}  {_about(table, name)}" for name in table.columns]
    return [f"{table.source}: {times}", *columns]


def _about(table: Table, name: str) -> str:
    if table.is_text(name):
        return "text"
    try:
        column = table.column(name)
    except InputError as error:  # it matters only if a study uses this column
        return f"not usable. {error}"
    if not (count := len(column.values)):
        return "no values"
    unit = column.unit or "(no unit recognised)"
    span = f"{column.values.min():g} to {column.values.max():g} {unit}"
    below = int(column.below_limit.sum())
    return f"{span}, n = {count}" + (f" ({below} below the detection limit)" if below else "")
