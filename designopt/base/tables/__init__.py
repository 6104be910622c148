"""Data tables as people save them: CSV, TSV and xlsx, wide or long.

A file is read as it is meant or, where it can be meant in two ways, refused with the option that
settles it.
"""

from .file import SUFFIXES, TableFile, read_series
from .overview import overview
from .table import Column, Table

__all__ = ["SUFFIXES", "Column", "Table", "TableFile", "overview", "read_series"]
