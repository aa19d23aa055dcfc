"""Arithmetic over named values. It is parsed into a tree of numpy calls, and never run as code."""

import ast
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import limits
from .errors import quote, suggest

DAY_AHEAD_PRICE = "day_ahead_price"

Value: TypeAlias = float | NDArray[np.floating]
# A number, a name, or an operation and its operands.
Tree: TypeAlias = "float | str | tuple[str, tuple[Tree, ...]]"

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": np.add,
    "Sub": np.subtract,
    "Mult": np.multiply,
    "Div": np.divide,
    "Pow": np.power,
    "UAdd": np.positive,
    "USub": np.negative,
    "Sum": lambda *values: reduce(np.add, values),
    **FUNCTIONS,
}
_ALLOWED = f"use numbers, names, + - * / **, brackets and {', '.join(FUNCTIONS)}"
_TOO_DEEP = f"is nested more than {limits.EXPRESSION_DEPTH} operations deep"


class ExpressionError(ValueError):
    """Text that is not a valid expression."""


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Expression:
    """A formula with its parameters filled in. Equal formulas are equal, however written."""

    text: str
    _tree: Tree
    names: frozenset[str] = field(init=False)
    constant: float | None = field(init=False)
    _key: str = field(init=False)  # a string remembers its hash, and a tuple does not

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", _names(self._tree))
        object.__setattr__(self, "constant", self._tree if isinstance(self._tree, float) else None)
        object.__setattr__(self, "_key", repr(self._tree))

    @classmethod
    def of(cls, number: float) -> "Expression":
        return cls(f"{number:.15g}", float(number) + 0.0)

    @classmethod
    def parse(
        cls, text: str, parameters: Mapping[str, float | str], names: Collection[str]
    ) -> "Expression":
        """Read text that may use the given parameters, folded in, and names, left open."""
        if len(text) > limits.EXPRESSION_LENGTH:
            raise ExpressionError(f"is longer than {limits.EXPRESSION_LENGTH:,} characters")
        text = " ".join(text.split())
        if stray := re.search(r"[^\w +\-*/(),.]", text):
            advice = "write powers with **" if stray[0] == "^" else _ALLOWED
            raise ExpressionError(f"{quote(stray[0])} is not allowed in {quote(text)}; {advice}")
        try:
            body = ast.parse(text, mode="eval").body
        except (SyntaxError, ValueError):
            raise ExpressionError(f"cannot read {quote(text)} as a number or formula") from None
        except (RecursionError, MemoryError):
            raise ExpressionError(_TOO_DEEP) from None
        with np.errstate(all="ignore"):
            return cls(text, _convert(body, parameters, names, depth=0))

    def evaluate(self, values: Mapping[str, Value]) -> Value:
        """The value, broadcast over the arrays given. It may be one of them: do not write to it."""
        if self.constant is not None:
            return self.constant
        with np.errstate(all="ignore"):
            return _evaluate(self._tree, values)

    @classmethod
    def named(cls, name: str) -> "Expression":
        """A series under any name, even one that no scenario could write."""
        return cls(name, name)

    @classmethod
    def sum(cls, parts: Sequence["Expression"]) -> "Expression":
        parts = [part for part in parts if part.constant != 0] or [cls.of(0)]
        return parts[0] if len(parts) == 1 else parts[0]._with("Sum", "+", *parts[1:])

    def given(self, values: Mapping[str, "Expression"]) -> "Expression":
        """With some of its names replaced."""

        def replaced(tree: Tree) -> Tree:
            if isinstance(tree, tuple):
                return _fold(tree[0], tuple(map(replaced, tree[1])))
            return values[tree]._tree if isinstance(tree, str) and tree in values else tree

        with np.errstate(all="ignore"):
            return Expression(self.text, replaced(self._tree))

    def scales_by(self, factor: float) -> bool:
        """Whether it multiplies or divides something by this number, or its inverse."""

        def within(tree: Tree) -> bool:
            if not isinstance(tree, tuple):
                return False
            numbers = [each for each in tree[1] if isinstance(each, float) and each]
            is_near = any(
                math.isclose(abs(math.log(abs(n))), abs(math.log(factor))) for n in numbers
            )
            return (tree[0] in ("Mult", "Div") and is_near) or any(map(within, tree[1]))

        return within(self._tree)

    def __sub__(self, other: "Expression") -> "Expression":
        return self._with("Sub", "-", other)

    def __mul__(self, other: "Expression") -> "Expression":
        return (
            Expression.of(0)
            if 0 in (self.constant, other.constant)
            else self._with("Mult", "*", other)
        )

    def __truediv__(self, other: "Expression") -> "Expression":
        return self._with("Div", "/", other)

    def _with(self, operation: str, sign: str, *others: "Expression") -> "Expression":
        with np.errstate(all="ignore"):
            tree = _fold(operation, tuple(each._tree for each in (self, *others)))
        return Expression(f" {sign} ".join(f"({each.text})" for each in (self, *others)), tree)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"


def _convert(
    node: ast.expr, parameters: Mapping[str, float | str], names: Collection[str], depth: int
) -> Tree:
    if depth > limits.EXPRESSION_DEPTH:
        raise ExpressionError(_TOO_DEEP)
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return float(number) if number < 1e308 else math.inf
        case ast.Name(id=name):
            return _resolve(name, parameters, names)
        case ast.BinOp(left, operator, right) if type(operator).__name__ in _OPERATIONS:
            operation, operands = type(operator).__name__, [left, right]
        case ast.UnaryOp(operator, operand) if type(operator).__name__ in _OPERATIONS:
            operation, operands = type(operator).__name__, [operand]
        case ast.Call(func=ast.Name(id=operation), args=operands, keywords=[]):
            _check_call(operation, len(operands))
        case ast.Tuple():
            raise ExpressionError("has a stray comma; write numbers like 1234.5")
        case _:
            raise ExpressionError(f"is not plain arithmetic; {_ALLOWED}")
    return _fold(operation, tuple(_convert(o, parameters, names, depth + 1) for o in operands))


def _resolve(name: str, parameters: Mapping[str, float | str], names: Collection[str]) -> Tree:
    if name in names:
        return name
    if name not in parameters:
        raise ExpressionError(f"unknown name {quote(name)}{suggest(name, [*parameters, *names])}")
    value = parameters[name]
    if isinstance(value, str):
        raise ExpressionError(f"parameter {quote(name)} holds a word, not a number")
    return float(value)


def _check_call(function: str, arguments: int) -> None:
    if function not in FUNCTIONS:
        raise ExpressionError(f"unknown function {quote(function)}{suggest(function, FUNCTIONS)}")
    if function in ("min", "max"):
        if arguments < 2:
            raise ExpressionError(f"{function} takes two or more values")
    elif arguments != 1:
        raise ExpressionError(f"{function} takes one value")


def _fold(operation: str, operands: tuple[Tree, ...]) -> Tree:
    if all(isinstance(operand, float) for operand in operands):
        return float(_OPERATIONS[operation](*operands)) + 0.0  # no negative zero
    return operation, operands


def _names(tree: Tree) -> frozenset[str]:
    if isinstance(tree, tuple):
        return frozenset[str]().union(*map(_names, tree[1]))
    return frozenset([tree] if isinstance(tree, str) else [])


def _evaluate(tree: Tree, values: Mapping[str, Value]) -> Value:
    if isinstance(tree, tuple):
        return _OPERATIONS[tree[0]](*[_evaluate(operand, values) for operand in tree[1]])
    return values[tree] if isinstance(tree, str) else tree
