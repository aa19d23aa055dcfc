"""The names that a scenario declares, and the reading of its values in terms of them."""

import keyword
import math
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from .. import limits, schema
from ..errors import fault, quote, shorten, suggest
from ..expressions import DAY_AHEAD_PRICE, FUNCTIONS, Expression, ExpressionError
from ..spec import Parameter
from ..stages import Stage
from ..tables.words import fold


@dataclass(frozen=True)
class Use:
    """An expression that the engine will evaluate, and what its place demands of it."""

    place: str
    expression: Expression
    known_by: Stage
    signed: bool  # may be negative
    follows_price: bool  # may use the day-ahead price
    subject: str  # how messages name the value, where it is not the key's own


class Scope:
    """Reads values, and keeps each expression's `Use` to be checked once the states exist."""

    def __init__(self, document: schema.Document, parameters: Mapping[str, Parameter]) -> None:
        limits.check("series", len(document.series), limits.SERIES, "series")
        limits.check("uncertainty", len(document.uncertainty), limits.VARIABLES, "variables")
        _check_names(document)
        self.uses: list[Use] = []
        self._parameters = parameters
        self._values = {name: parameter.value for name, parameter in parameters.items()}
        self._series = document.series.keys()
        forecasts = (
            name for name, each in document.uncertainty.items() if each.forecast is not None
        )
        self._from_data = {*self._series, *forecasts}
        self._names = dict.fromkeys([*document.series, *document.uncertainty, DAY_AHEAD_PRICE])

    def expression(
        self,
        place: str,
        term: float | str | Expression,
        known_by: Stage,
        *,
        signed: bool = False,
        follows_price: bool = False,
        subject: str = "",
    ) -> Expression:
        """A value that may vary by period and state."""
        expression = term if isinstance(term, Expression) else self.parse(place, term)
        self.uses.append(Use(place, expression, known_by, signed, follows_price, subject))
        return expression

    def share(self, place: str, term: float | str | Expression, known_by: Stage) -> Expression:
        share = self.expression(place, term, known_by)
        if (share.constant or 0) > 1:
            raise fault(place, f"must be a share from 0 to 1, but is {share.constant:g}")
        subject = "must be a share from 0 to 1, but 1 minus it"
        self.expression(place, Expression.of(1) - share, known_by, subject=subject)
        return share

    def over_series(self, place: str, term: float | str) -> Expression:
        """A value that may vary by period only."""
        expression = self.parse(place, term)
        if others := expression.names.difference(self._series):
            raise fault(place, f"may use only parameters and series, not {quote(min(others))}")
        return expression

    def constant(self, place: str, term: float | str) -> float:
        expression = self.parse(place, term)
        if expression.constant is None:
            name = quote(min(expression.names))
            raise fault(place, f"may use only numbers and parameters, not {name}")
        return expression.constant

    def whole_number(self, place: str, term: float | str, limit: int) -> int:
        value = self.constant(place, term)
        if not 1 <= round(value) <= limit or abs(value - round(value)) > 1e-9:
            raise fault(place, f"must be a whole number from 1 to {limit:,}, but is {value:.12g}")
        return round(value)

    def word(self, place: str, text: str, valid: Collection[str], what: str) -> str:
        """One of the valid words, given as such or by a parameter whose choices all are."""
        for word in self.possible_words(text):
            if word not in valid:
                origin = "" if word == text else f" among the choices of {quote(text)}"
                worded = [name for name, entry in self._parameters.items() if entry.choices]
                advice = suggest(word, [*valid, *([] if origin else worded)])
                raise fault(place, f"unknown {what} {quote(word)}{origin}{advice}")
        value = self._values.get(text)
        return value if isinstance(value, str) else text

    def possible_words(self, text: str) -> tuple[str, ...]:
        """The choices of the parameter that the text names, or else the text itself."""
        parameter = self._parameters.get(text)
        return parameter.choices if parameter and parameter.choices else (text,)

    def name_like(self, text: str) -> str | None:
        """The parameter, series or variable that a table's cell names, in any case and spacing."""
        names = [*self._values, *self._names]
        return text if text in names else next((n for n in names if fold(n) == fold(text)), None)

    def follows_data(self, expression: Expression) -> bool:
        """Whether it uses a series, or a forecast."""
        return not expression.names.isdisjoint(self._from_data)

    def parse(self, place: str, term: float | str, columns: Collection[str] = ()) -> Expression:
        """With no demands on it yet. `columns` are further names, which are left open."""
        if not isinstance(term, str):
            return Expression.of(term)
        names = [*columns, *self._names] if columns else self._names
        try:
            expression = Expression.parse(term, self._values, names)
        except ExpressionError as error:
            raise fault(place, str(error)) from None
        if expression.constant is not None and not math.isfinite(expression.constant):
            raise fault(place, f"must be finite, but {quote(term)} is {expression.constant}")
        return expression


def _check_names(document: schema.Document) -> None:
    taken = dict.fromkeys(FUNCTIONS, "a function") | {DAY_AHEAD_PRICE: "the day-ahead price"}
    for section in ("parameters", "series", "uncertainty"):
        for name in getattr(document, section):
            place = f"{section}.{shorten(name)}"
            if not _is_name(name):
                raise fault(place, "a name is letters, digits and _, and starts with no digit")
            limits.check(place, len(name), limits.NAME_LENGTH, "characters in the name")
            if keyword.iskeyword(name):
                raise fault(place, "this word is reserved; choose another name")
            if name in taken:
                raise fault(place, f"the name is already taken by {taken[name]}")
            taken[name] = place


def _is_name(name: str) -> bool:
    # The parser normalises names, so one that is not normal could never be used.
    return name.isidentifier() and unicodedata.is_normalized("NFKC", name)


def check_name(place: str, name: str) -> str:
    """Refuse a name of an agent or plant that would not show properly in a report."""
    if not name.strip():
        raise fault(place, "must not be empty")
    limits.check(place, len(name), limits.NAME_LENGTH, "characters in the name")
    if not name.isprintable():
        raise fault(place, f"must be printable, but is {quote(name)}")
    if name != name.strip():
        raise fault(place, "must not start or end with a space")
    return name
