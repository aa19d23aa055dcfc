"""Keys and units that load, but may not do what their author meant."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from ..errors import shorten
from ..expressions import Expression
from ..spec import GeneratorSpec
from .scope import Use

# The conducts under which a firm's whole offer is of its own choosing.
_FREE = ("cournot", "supply_function", "price_offers")


def unscaled_units(odd: Mapping[str, tuple[str, float]], uses: Sequence[Use]) -> Iterator[str]:
    """Those of the series that some expression uses without the factor that they need."""
    for name, (warning, factor) in odd.items():
        using = [use.expression for use in uses if name in use.expression.names]
        if not using or not all(each.scales_by(factor) for each in using):
            yield warning


def fuel_units(foreign: Mapping[str, str], by_mwh: Collection[str]) -> Iterator[str]:
    for name in sorted(foreign.keys() & by_mwh):
        yield (
            f"series.{name}: its header says {foreign[name]!r}, but with an efficiency a fuel's "
            "price is taken to be per MWh; give heat_rate in that unit, or convert the price."
        )


def idle_keys(generators: Sequence[GeneratorSpec], carbon: Expression | None) -> Iterator[str]:
    if carbon is not None and not any(each.emits for each in generators):
        yield "The carbon price does nothing: no generator has an emission_factor or emission_rate."
    free = [
        each.names[0]
        for each in generators
        if each.has_adders and all(c in _FREE for m, c in each.bids.items() if m != "reserve")
    ]
    if free:
        yield (
            f"offer_adder does not change the bids of {shorten(', '.join(free), 160)}: a firm that "
            "chooses its own prices or quantities does so for its true profit."
        )
