"""What every source of rows looks like, and finding its columns by their names."""

from . import columns
from .columns import SECOND_NS, ZONE, is_column_name
from .table import Block, Table, is_empty

__all__ = ["SECOND_NS", "ZONE", "Block", "Table", "columns", "is_column_name", "is_empty"]
