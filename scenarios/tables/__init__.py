"""Tables of data, as operators export them and spreadsheets save them."""

from .table import Table, Tables, locate

__all__ = ["Table", "Tables", "locate"]
