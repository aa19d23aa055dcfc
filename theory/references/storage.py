"""Reference figures for the scenarios with stores. Those of an agent are means over the periods."""

from ..prediction import price_in, profit_of
from ..storage.horizon import of_store
from .figures import Case, figure


def _two_periods(parameters: dict[str, float | str], low: str, high: str, profit: str) -> Case:
    readings = (
        of_store("store-1", "buying_price"),
        of_store("store-1", "selling_price"),
        profit_of("store-1"),
    )
    return Case("two_periods", parameters, tuple(map(figure, readings, (low, high, profit))))


CASES = (
    _two_periods({}, "37.9268", "63.6585", "2576.22"),
    _two_periods({"stores": 2}, "40.5691", "61.5447", "1144.99"),
    _two_periods({"stores": 5}, "43.2114", "59.4309", "286.25"),
    _two_periods({"conduct": "price_taker"}, "45.8537", "57.3171", "0.00"),
    Case(
        "hydro_thermal",
        {},
        (
            figure(price_in("real_time"), "48.5714"),
            figure(of_store("lake", "selling_price"), "56.042"),
        ),
    ),
    Case("hydro_thermal", {"conduct": "price_taker"}, (figure(price_in("real_time"), "28.5000"),)),
)
