"""A table as a YAML file describes it, and a model input read from one."""

import difflib
import re
import stat
from pathlib import Path

import numpy as np

from ..documents import beside, place_of
from ..errors import InputError, Place
from ..quantities import Unit
from .delimited import read_delimited
from .grid import MOST_BYTES, Grid, fold, shown
from .options import Options
from .records import Records
from .table import Column, Table
from .workbook import read_workbook

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_KEPT = 8
_loaded: dict[tuple[object, ...], Table] = {}
# Rows that differ in a column of such a name are not replicates.
_SERIES = re.compile(
    r"(sampl(e|ing))?_?(experiment|run|reactor|tank|location|site|point|station|stream|plant"
    r"|scenario|treatment|case|weather)_?(id|name|no\.?)?"
)


class TableFile(Options):
    """A CSV, TSV or xlsx file, with whatever the file itself leaves open."""

    shorthand = "file"

    def load(self) -> Table:
        try:
            path = beside(self.file)
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise self.error(f"{path} is not a file", "file")
            key = (path.resolve(), status.st_mtime_ns, status.st_size, repr(dict(self)))
            table = _loaded.pop(key, None)
            data = b"" if table else _read(path)
        except FileNotFoundError as error:
            cause = f"cannot read {self.file}: {error.strerror}{_nearest(path)}"
            raise self.error(cause, "file") from None
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise self.error(f"cannot read {self.file}: {reason}", "file") from None
        _loaded[key] = table = table or Table(Records(self._grid(data, path), self), self.units)
        for old in list(_loaded)[:-_KEPT]:
            _loaded.pop(old, None)
        return table

    def _grid(self, data: bytes, path: Path) -> Grid:
        """The content decides the format, since exports are often misnamed."""
        if data.startswith(b"PK\x03\x04"):
            return read_workbook(data, str(path), self.sheet)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            cause = "this is an xls workbook, or has a password; save it as plain xlsx or CSV"
            raise InputError(cause, Place(str(path)))
        if self.sheet is not None:
            raise self.error(f"`sheet` is set, but {path} is not an xlsx workbook", "sheet")
        return read_delimited(data, str(path), self)


def _nearest(path: Path) -> str:
    """A file manager often hides the extension, so it gets left out or guessed."""
    names = [other.name for other in path.parent.glob("*") if other.suffix.lower() in SUFFIXES]
    near = difflib.get_close_matches(path.name, names, n=1, cutoff=0.5)
    return f". Did you mean {near[0]}?" if near else ""


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"the file is larger than {MOST_BYTES // 10**6} MB", Place(str(path)))
    return data


def read_series(table: TableFile, column: str, unit: Unit) -> tuple[list[float], list[float]]:
    """Increasing times in days, and values in `unit`.

    Replicates are averaged, a value below the detection limit counts as half the limit, and
    times without a value are left out, so that interpolation bridges them.
    """
    loaded = table.load()
    found = loaded.column(column, unit)
    place = place_of(column, table.place)
    if found.times is None:
        raise InputError(f"{loaded.source} shows no time column; name it with `time`", place)
    if not found.values.size:
        raise InputError(f"the column {column} of {loaded.source} has no values", place)
    times, slots, counts = np.unique(found.times, return_inverse=True, return_counts=True)
    _check_replicates(table, loaded, found, np.flatnonzero(np.diff(slots) == 0).tolist())
    values = np.where(found.below_limit, found.values / 2, found.values)
    return times.tolist(), np.bincount(slots, values / counts[slots]).tolist()


def _check_replicates(file: TableFile, table: Table, found: Column, repeats: list[int]) -> None:
    """`repeats` are the entries whose time the next entry shares."""
    chosen = {fold(name) for name in file.where}
    for name in table.labels if repeats else ():
        if not _SERIES.fullmatch(fold(name)) or fold(name) in chosen:
            continue
        labels = table.text(name)
        for k in repeats:
            one, other = labels[found.rows[k]], labels[found.rows[k + 1]]
            if fold(one) != fold(other):
                raise InputError(
                    f"{shown(other)} has the same time as {shown(one)} on line {found.lines[k]}; "
                    f"choose with `where: {{{name}: {one}}}`, or list both there to average them",
                    Place(table.source, int(found.lines[k + 1]), name),
                )
