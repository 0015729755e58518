"""Tables as spreadsheets save them: one reader and one writer for CSV, TSV and xlsx."""

from .table import Table
from .table_reader import read_table
from .table_writer import write_table

__all__ = ["Table", "read_table", "write_table"]
