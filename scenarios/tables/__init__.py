"""Tables of data, as operators export them and spreadsheets save them."""

from .reading import TableReader, locate
from .table import Table

__all__ = ["Table", "TableReader", "locate"]
