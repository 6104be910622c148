"""Bad input, and where it stands."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A spot in a file or, with no line, in a mapping or command line."""

    source: str
    line: int | None = None
    key: str = ""

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line else ""
        return f"{self.source}{line}" + (f" ({self.key})" if self.key else "")


class InputError(Exception):
    """A file, a setting or an argument is wrong. The message names the place and the cause."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause, place)
        self.cause, self.place = cause, place

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


def unknown(what: str, name: str, known: Iterable[str], place: Place | None = None) -> InputError:
    """The error for a name that is not among `known`, with the nearest matches."""
    names = list(map(str, known))
    folded = {option.lower(): option for option in names}
    near = [option for option in names if option.endswith(f".{name}")][-3:]  # its owner left out
    near = near or [folded[match] for match in difflib.get_close_matches(name.lower(), folded, n=3)]
    if near:
        hint = f"Did you mean {' or '.join(near)}?"
    elif names:
        hint = f"Known: {', '.join(names[:15])}{', ...' if len(names) > 15 else ''}"
    else:
        hint = "None is defined."
    return InputError(f"there is no {what} {str(name)!r}. {hint}", place)
