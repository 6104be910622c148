"""A kinetic model laid out as its Gujer matrix."""

from typing import Any


def gujer_matrix(model: Any) -> Any:
    import pandas as pd

    lookup = model.defaults()
    contents = {f"content of {q}": row for q, row in model.composition(lookup).items()}
    rows = model.stoichiometry(lookup) | contents
    table = pd.DataFrame(list(rows.values()), list(rows), list(model.components), dtype=float)
    return table.assign(
        rate=[model.processes[name].rate.text if name in model.processes else "" for name in rows]
    )


def as_text(model: Any, html: bool = False) -> str:
    table = gujer_matrix(model)
    write = table.to_html if html else table.to_string
    return write(na_rep="", float_format=lambda value: f"{value:.4g}")
