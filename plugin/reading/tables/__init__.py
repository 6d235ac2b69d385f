"""What every source of rows looks like, the vocabulary of headers, and finding columns by it."""

from . import columns, vocabulary, words
from .columns import SECOND_NS, AmbiguousColumns, is_column_name
from .headers import HEMISPHERES, LOCAL, ZONE, Header, read_header
from .table import Block, Table, is_empty

__all__ = [
    "HEMISPHERES",
    "LOCAL",
    "SECOND_NS",
    "ZONE",
    "AmbiguousColumns",
    "Block",
    "Header",
    "Table",
    "columns",
    "is_column_name",
    "is_empty",
    "read_header",
    "vocabulary",
    "words",
]
