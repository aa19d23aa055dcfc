"""Reference figures for the scenarios on a network."""

from ..network.system import REDISPATCH_COST, REDISPATCH_VOLUME, price_at
from ..prediction import output_of, price_in, profit_of
from .figures import Case, Figure, figure


def _prices(**by_bus: str) -> tuple[Figure, ...]:
    return tuple(figure(price_at(bus), price) for bus, price in by_bus.items())


def _redispatch(parameters: dict[str, float | str], price: str, volume: str, cost: str) -> Case:
    readings = {price_in("day_ahead"): price, REDISPATCH_VOLUME: volume, REDISPATCH_COST: cost}
    figures = (figure(*each) for each in readings.items())
    return Case(
        "redispatch_gaming", parameters, (*_prices(north="30.000", south="90.000"), *figures)
    )


CASES = (
    Case(
        "three_buses",
        {},
        (
            *_prices(west="22.544472", east="25.126890", south="23.835681"),
            figure(output_of("coal"), "334.785943"),
            figure(output_of("gas"), "227.505723"),
        ),
    ),
    Case("three_buses", {"limit": 100}, _prices(west="23.835681", east="23.835681")),
    Case(
        "three_buses",
        {"conduct": "truthful"},
        _prices(west="15.000", east="20.000", south="17.500"),
    ),
    _redispatch({}, "90.000", "250.00", "15000.0"),
    _redispatch({"conduct": "truthful"}, "50.000", "200.00", "12000.0"),
    _redispatch({"redispatch": "cost"}, "50.000", "200.00", "6000.0"),
    Case(
        "idle_line",
        {"limit": 5.2},
        (*_prices(west="40.000"), figure(output_of("western"), "60.000")),
    ),
    *(
        Case(
            "transmission_rights",
            {"share": share},
            (*_prices(south=price), figure(profit_of("monopolist"), profit)),
        )
        for share, price, profit in (
            (0, "50.000", "900.00"),
            (0.5, "55.000", "1305.00"),
            (1, "60.000", "1760.00"),
        )
    ),
)
