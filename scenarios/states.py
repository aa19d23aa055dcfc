"""The fixed, weighted states of the world, and expectations over them.

Every array has four axes: (rows, signals, outcomes, settlements), of length 1 where it does
not vary. A row is a period, or a trial in one. The other axes hold the variables revealed at
the intermediate stage, in real time and at settlement.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .expressions import Expression
from .stages import Stage

Array = NDArray[np.floating]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

ZERO = np.zeros((1, 1, 1, 1))  # in every row and state

# Whose probabilities: those of optimising agents, of truthful ones, or of the reported result.
# They differ only for a variable with a forecast and an actual series.
Basis = Literal["belief", "forecast", "actual"]


@dataclass(frozen=True, eq=False)
class States:
    """Every series and random variable in every period and state."""

    periods: int
    values: Mapping[str, Array]
    # For each basis, the weights along the signal, outcome and settlement axes.
    weights: Mapping[Basis, tuple[Array, Array, Array]]
    # Whether the outcomes are equally likely slices of continuous distributions, and nothing else.
    continuous: bool = False

    @property
    def shape(self) -> tuple[int, int, int]:
        signals, outcomes, settlements = self.weights["belief"]
        return len(signals), len(outcomes), len(settlements)

    def view(self, periods: Index | None = None, signals: Index | None = None) -> "StateView":
        """The states of the given periods (default: all), each given its signal if named."""
        return StateView(self, np.arange(self.periods) if periods is None else periods, signals)


class StateView:
    """The states that a batch of rows can still reach."""

    def __init__(self, states: States, periods: Index, signals: Index | None) -> None:
        self.states = states
        self.periods = periods
        self.signals = signals
        self._values: dict[Expression, Array] = {}
        self.memo: dict[Hashable, Any] = {}  # for what others work out from these values alone

    def __len__(self) -> int:
        return len(self.periods)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        signals, outcomes, settlements = self.states.shape
        return len(self), signals if self.signals is None else 1, outcomes, settlements

    @property
    def states_per_row(self) -> int:
        return int(np.prod(self.shape[1:]))

    def take(self, rows: Index) -> "StateView":
        signals = None if self.signals is None else self.signals[rows]
        return StateView(self.states, self.periods[rows], signals)

    def select(self, array: Array) -> Array:
        """The part of an array over all periods and signals that belongs to these rows."""
        periods = self.periods if array.shape[0] > 1 else 0
        if self.signals is not None and array.shape[1] > 1:
            return array[periods, self.signals][:, None]
        return array[self.periods] if array.shape[0] > 1 else array

    def value(self, expression: Expression, day_ahead_price: Array | None = None) -> Array:
        """An expression's value in every state."""
        if expression in self._values:
            return self._values[expression]
        known = self.states.values
        names = {name: self.select(known[name]) for name in expression.names if name in known}
        follows_price = "day_ahead_price" in expression.names
        if follows_price and day_ahead_price is not None:
            names["day_ahead_price"] = day_ahead_price
        value = np.array(expression.evaluate(names), dtype=float, ndmin=4, copy=None)
        if not follows_price:
            self._values[expression] = value
        return value

    def expect(
        self, values: Array, stage: Stage = Stage.DAY_AHEAD, basis: Basis = "belief"
    ) -> Array:
        """The expectation given what is known at a stage. Keeps all axes, leading ones too."""
        for later in range(Stage.SETTLEMENT, stage, -1):
            axis = later - 4
            if values.shape[axis] > 1:
                weights = self.states.weights[basis][later - 1]
                # The axes after this one are already of length 1.
                mean = np.einsum("ij,j->i", values.reshape(-1, len(weights)), weights)
                values = mean.reshape(values.shape[:axis] + (1,) * -axis)
        return values

    def highest(self, values: Array, stage: Stage = Stage.DAY_AHEAD) -> Array:
        """The largest value that optimising agents think possible at a stage."""
        for later in range(Stage.SETTLEMENT, stage, -1):
            if values.shape[later] > 1:
                possible = self.states.weights["belief"][later - 1] > 0
                values = values.compress(possible, axis=later).max(axis=later, keepdims=True)
        return values


def take(array: Array, rows: Index) -> Array:
    """Some rows of an array that may be the same in all."""
    return array[rows] if len(array) > 1 else array


def per_row(value: Array | float, rows: int) -> Array:
    """One number a row, from a value that does not vary within rows."""
    return np.ravel(value) + np.zeros(rows)
