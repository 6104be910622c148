"""The time column: which one it is, and its cells in days."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from ..quantities import NUMBER, TIME, Unit
from .dates import Stamp, coded_stamp, read_clock, read_stamp
from .grid import SAMPLE, Grid, Row, clean, shown
from .headings import Heading, unit_suffix
from .numbers import Numbers, is_value
from .options import Options
from .units import CLOCK_FORMAT, conversion, read_unit, same_unit

_FILLERS = r"sampl(?:e|ing)|elapsed|run|incubation|operati(?:on|ng)|collection|local|of|and"
_DATE = re.compile(r"date|datetime|timestamp|datum|fecha|datumuhrzeit")
_TIME = re.compile(r"t|time|timeday|(?:uhr)?zeit|tiempo|temps|hora|")
_UNIT = re.compile(r"days?|hours?|hrs?|minutes?|seconds?|weeks?|tage?")
_ORDERS = {"d": "day-first", "m": "month-first"}


def _core(name: str) -> str:
    words = re.findall(r"[^\W_]+", name.casefold())
    kept = [word for word in words if not re.fullmatch(_FILLERS, word)]
    return "".join(kept) if kept or "elapsed" in words else "?"


def _named_unit(heading: Heading) -> str:
    """The unit in an obvious name such as days, t_d or time.h."""
    stem, suffix = unit_suffix(heading.name)
    if _UNIT.fullmatch(core := _core(heading.name)):
        return core
    if stem == "T" and suffix.lower() not in ("d", "h"):  # T_min is a temperature
        return ""
    return suffix if _TIME.fullmatch(_core(stem)) and _time_unit(suffix) else ""


def _time_unit(text: str) -> Unit | None:
    if clock := CLOCK_FORMAT.fullmatch(text):
        text = "h" if clock[1].lower() == "h" else "min"
    unit = read_unit(text)
    return unit if unit and unit.matches(TIME) else None


def _in_days(time: float, unit: Unit) -> float:
    # Dividing gives the same number as the file would if it were written in days.
    per_day = conversion(TIME, unit)[0]
    return time / per_day if per_day > 1 else time * unit.factor


def _is_time_name(heading: Heading) -> bool:
    core = _core(heading.name)
    if core == "t":  # T is a temperature
        return any(map(_time_unit, heading.units)) or (heading.name == "t" and not heading.units)
    return bool(_DATE.fullmatch(core) or _TIME.fullmatch(core) or _named_unit(heading))


def _sample(heading: Heading, rows: Sequence[Row]) -> list[str]:
    return [cell for row in rows[:SAMPLE] if is_value(cell := row.at(heading.index))]


def time_columns(
    grid: Grid, line: int, headings: Sequence[Heading], rows: Sequence[Row], stated: Heading | None
) -> list[Heading]:
    """None, one, or a column of days and one with the time of day."""
    named = [h for h in headings if h.name and _is_time_name(h) and _sample(h, rows)]
    dated = [h for h in headings if (s := _sample(h, rows)) and all(map(read_stamp, s))]
    clocks = [h for h in named if all(map(read_clock, _sample(h, rows)))]
    days = [h for h in named if h not in clocks] or dated
    if stated is not None and stated not in clocks:
        days = [stated]
    if len(days) == len(clocks) == 1 and _go_together(days[0], clocks[0], rows):
        return days + clocks
    found = [stated] if stated else days + clocks
    names = dict.fromkeys(heading.text or f"column {heading.index + 1}" for heading in found)
    if len(found) > len(names):
        cause = "the time column is repeated, as if tables stood side by side; save them apart"
        raise grid.error(cause, line)
    if len(found) > 1:
        cause = f"the time can be {' or '.join(names)}; set `time` to one of them, or to none"
        raise grid.error(cause, line)
    if found and stated is None:
        _check_whole(grid, line, found[0], headings, rows)
    return found


def _check_whole(
    grid: Grid, line: int, time: Heading, headings: Sequence[Heading], rows: Sequence[Row]
) -> None:
    """Refuses a column that seems to hold only a part of the time."""
    alone = f"or set `time: {time.name}` if that column alone gives the time"
    for other in headings:
        if _core(other.name) == "month" and _core(time.name) == "day":
            raise grid.error(f"join the day, month and year in one column of dates, {alone}", line)
        if other is time or not all(map(read_clock, _sample(other, rows) or [""])):
            continue
        pairs = {
            (r.at(time.index), r.at(other.index)) for r in rows if read_clock(r.at(other.index))
        }
        if len(pairs) > len(dict(pairs)):
            raise grid.error(
                f"name {shown(other.text)} Time if it is the time of day, {alone}", line
            )


def _go_together(day: Heading, clock: Heading, rows: Sequence[Row]) -> bool:
    unit = _time_unit(day.units[0] if day.units else _named_unit(day))
    counts = (unit is not None and not unit.converts) or _DATE.fullmatch(_core(day.name))
    whole = all(
        ":" not in cell.removesuffix(" 00:00:00") if read_stamp(cell) else counts and cell.isdigit()
        for cell in _sample(day, rows)
    )
    times = (read_clock(row.at(clock.index)) for row in rows)
    of_day = all(0 <= time.seconds <= 86400 for time in times if time)
    return whole and of_day and "elapsed" not in clock.name.casefold()


class Times:
    """Reads the time of rows. `everything` also holds those that `where` leaves out, since they
    too show whether the day or the month comes first."""

    def __init__(
        self,
        grid: Grid,
        columns: Sequence[Heading],
        everything: Sequence[Row],
        numbers: Numbers,
        options: Options,
    ) -> None:
        self._grid, self._numbers, self._options = grid, numbers, options
        self._column, self._clock = columns[0], columns[1] if len(columns) > 1 else None
        self._stamps = {row.line: read_stamp(row.at(self._column.index)) for row in everything}
        forms = (re.match(r"([dm])\1?[-./][dm]", text.lower()) for text in self._column.units)
        shown_order = next((_ORDERS[form[1]] for form in forms if form), None)  # "dd/mm/yyyy"
        self._stated_order = options.dates or shown_order
        self.zero: datetime | None = None  # set by `days`, if the table has dates

    def days(self, rows: Sequence[Row]) -> list[float]:
        shift = self._elapsed_start()
        start = self._options.start if shift is None else None
        if any(self._stamps[row.line] for row in rows) or self._holds_coded_dates():
            moments = self._moments(rows)
            origin = min(moments) if start is None else self._start(start, min(moments))
            self.zero = origin + timedelta(days=shift or 0)
            days = [(moment - origin) / timedelta(days=1) for moment in moments]
        elif start is None:
            days = self._elapsed_times(rows)
        else:
            cause = f"`start` needs dates, but {self._column.name} holds elapsed times"
            raise self._options.error(f"{cause}; write it like -60 d or 15 min", "start")
        return [day - shift for day in days] if shift else days

    def _elapsed_start(self) -> float | None:
        """In days, if `start` is a length of time."""
        match = re.fullmatch(rf"({NUMBER}) ?(\D+)", clean(self._options.start or ""))
        if match is None or (unit := _time_unit(match[2])) is None:
            return None
        if not abs(days := _in_days(float(match[1]), unit)) < 1e5:
            raise self._options.error("`start` is too far from the table's times", "start")
        return days

    def _elapsed_times(self, rows: Sequence[Row]) -> list[float]:
        unit = self._unit(rows[0])
        days = [self._elapsed(row, unit) + self._time_of_day(row) / 86400 for row in rows]
        if self._options.time_unit is None and self._clock is None and max(days) < 1:
            for (before, _), (after, row) in pairwise(zip(days, rows, strict=True)):
                if before - after > 0.5 and read_clock(row.at(self._column.index)):
                    raise self._refuse(
                        row,
                        "can be past midnight, or out of order; add a column of dates, or set "
                        "`time_unit: h` if these are elapsed times",
                    )
        return days

    def _refuse(self, row: Row, cause: str, column: Heading | None = None) -> Exception:
        column = column or self._column
        return self._grid.error(f"{shown(row.at(column.index))} {cause}", row.line, column.name)

    def _holds_coded_dates(self) -> bool:
        has_unit = self._options.time_unit or any(map(_time_unit, self._column.units))
        return not has_unit and _DATE.fullmatch(_core(self._column.name)) is not None

    def _unit(self, row: Row) -> Unit | None:
        written = [*self._column.units, _named_unit(self._column)]
        texts = [self._options.time_unit or "", *written]
        units = [unit for text in texts if (unit := _time_unit(text))]
        for other in units[1:]:
            if not same_unit(units[0], other):
                raise self._refuse(
                    row, f"is said to be in {units[0]} and in {other}; correct one of them"
                )
        return units[0] if units else None

    def _elapsed(self, row: Row, unit: Unit | None) -> float:
        cell = row.at(self._column.index)
        if clock := read_clock(cell):
            if clock.of_day:
                raise self._refuse(row, "is a time of day; add a column of dates")
            seconds = round(unit.factor * 86400) if unit else None
            if clock.has_seconds or seconds == 3600:
                return clock.seconds / 86400
            if seconds == 60:
                return clock.seconds / 60 / 86400
            raise self._refuse(row, "can be h:mm or m:ss; set `time_unit: h` or `time_unit: min`")
        column = self._column
        reading = self._numbers.read(row, column.index, column.name) if is_value(cell) else None
        if not reading or reading.below_limit or (reading.unit and not _time_unit(reading.unit)):
            raise self._refuse(row, "is not a time; correct it, or start the line with #")
        unit = _time_unit(reading.unit) or unit
        if unit is None:
            raise self._refuse(row, "has no unit of time; set `time_unit` to d, h, min or s")
        return _in_days(reading.value, unit)

    def _time_of_day(self, row: Row) -> float:
        if self._clock is None:
            return 0.0
        if clock := read_clock(row.at(self._clock.index)):
            return clock.seconds
        raise self._refuse(row, "is not a time of day such as 08:30", self._clock)

    def _moments(self, rows: Sequence[Row]) -> list[datetime]:
        order = self._stated_order or self._order()
        moments = [self._moment(row, order) for row in rows]
        for row, moment in zip(rows, moments, strict=True):
            if (moment.tzinfo is None) != (moments[0].tzinfo is None):
                cause = f"and line {rows[0].line} must both have a time zone, or neither"
                raise self._refuse(row, cause)
        return moments

    def _order(self) -> str | None:
        """The order that the file proves, or that of 1.2.2024, which is written day first."""
        stamps = [stamp for stamp in self._stamps.values() if stamp and "" not in stamp.readings]
        for stamp in stamps:
            if len(stamp.readings) == 1:
                return next(iter(stamp.readings))
        return "day-first" if stamps and all(stamp.dotted for stamp in stamps) else None

    def _moment(self, row: Row, order: str | None) -> datetime:
        stamp = self._stamps[row.line] or self._coded(row)
        if stamp is None or not stamp.readings:
            raise self._refuse(row, "is not a date; write it like 2024-01-31 or 2024-01-31 08:30")
        options = "set `dates: day-first` or `dates: month-first`"
        if stamp.short_year and not stamp.dotted and not self._stated_order:
            raise self._refuse(row, f"does not show which part is the year; if the last, {options}")
        moment = stamp.moment(order)
        if moment is None and order is None:
            one, other = (f"{m.day} {m:%B}" for m in stamp.readings.values())
            raise self._refuse(row, f"can be {one} or {other}; {options}")
        if moment is None:
            said = "`dates` says" if self._options.dates else "the heading says"
            reason = said if self._stated_order else "other dates in the column are"
            raise self._refuse(row, f"is not {order}, as {reason}")
        return moment + timedelta(seconds=self._time_of_day(row))

    def _coded(self, row: Row) -> Stamp | None:
        cell = row.at(self._column.index)
        if not self._holds_coded_dates() or not re.fullmatch(r"\d+([.,]\d+)?", cell):
            return None
        stamp = coded_stamp(float(cell.replace(",", ".")))
        if stamp is None:
            raise self._refuse(row, "is not a date; if it is an elapsed time, set `time_unit`")
        return stamp

    def _start(self, text: str, earliest: datetime) -> datetime:
        stamp = read_stamp(clean(text))
        start = stamp.moment(self._options.dates) if stamp else None
        if start is None:
            cause = f"write `start` like 2024-01-31 08:30 or -60 d, not {shown(text)}"
            raise self._options.error(cause, "start")
        if start.tzinfo and not earliest.tzinfo:
            raise self._options.error("`start` has a time zone, but the dates have none", "start")
        return start if start.tzinfo else start.replace(tzinfo=earliest.tzinfo)
