"""The solutions of recent cases. Learning, settlement and the check all play the same bids."""

from hashlib import sha1
from typing import Any

import numpy as np

from ...scenarios.states import Array

_GENERATION = 4_000_000  # numbers. Two generations are kept


class Memory:
    def __init__(self) -> None:
        self._newer: dict[bytes, Array] = {}
        self._older: dict[bytes, Array] = {}
        self._size = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Memory, ()

    @staticmethod
    def keys(layout: bytes, cases: Array) -> list[bytes]:
        """`cases` has a row with all the numbers of each."""
        prefix = sha1(layout, usedforsecurity=False).digest()
        rows = np.ascontiguousarray(cases)
        return [prefix + sha1(row, usedforsecurity=False).digest() for row in rows]

    def get(self, key: bytes) -> Array | None:
        found = self._newer.get(key)
        return self._older.get(key) if found is None else found

    def put(self, key: bytes, solution: Array) -> None:
        if self._size > _GENERATION:
            self._older, self._newer, self._size = self._newer, {}, 0
        self._newer[key] = solution
        self._size += solution.size
