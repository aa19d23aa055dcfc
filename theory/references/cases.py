"""Known figures for the built-in scenarios.

A "published" figure is printed in a paper: here, Table 2 of Anderson and Hu. A "reference" one
was computed from the model's primitives without this engine; those of `three_stage`, which has
no closed form, by brute force.
"""

from ..prediction import KINKED, Reading, offer_of, output_of, position_of, price_in
from . import forward, hedging, network, storage, uncertainty
from .figures import Case, Figure, figure

__all__ = ["CASES", "Case", "Figure"]

PRICE = price_in("real_time")

CASES = (
    Case(
        "cournot",
        {},
        (
            figure(PRICE, "49.042553"),
            figure(output_of("coal"), "216.903073"),
            figure(output_of("gas"), "172.458629"),
            figure(output_of("peaker"), "120.212766"),
        ),
    ),
    Case("cournot", {"coal_capacity": 150}, (figure(PRICE, "52.297297"),)),
    Case(
        "supply_functions",
        {},
        (
            figure(PRICE, "43.3515"),
            figure(output_of("g1"), "12.8189"),
            figure(output_of("g2"), "10.5054"),
            figure(offer_of("g1", "slope"), "0.302678"),
            figure(offer_of("g2", "slope"), "0.266964"),
            figure(PRICE, "43.35", source="published"),
        ),
    ),
    Case(
        "newsvendor",
        {},
        (
            figure(position_of("wind_farm", "day_ahead"), "34.5242", KINKED),
            figure(position_of("retailer", "day_ahead"), "203.6002", KINKED),
        ),
    ),
    # Ramping costs put a kink in each real-time offer, at the generator's schedule.
    Case(
        "three_stage",
        {},
        (
            figure(position_of("coal", "day_ahead"), "237.66", KINKED),
            figure(position_of("gas", "day_ahead"), "180.55", KINKED),
            figure(position_of("peaker", "day_ahead"), "119.66", KINKED),
            figure(position_of("wind_farm", "day_ahead"), "200.00", KINKED),
            figure(price_in("day_ahead"), "47.212", KINKED),
            figure(price_in("intermediate"), "47.212", KINKED),
            figure(PRICE, "47.212", KINKED),
            figure(Reading("flex curtailment", ("agents", "flex", "energy")), "55.53", KINKED),
            figure(Reading("system cost", ("system_cost",)), "23267", KINKED),
        ),
    ),
    Case("three_stage", {"conduct": "price_taker"}, ()),
    Case("three_stage", {"conduct": "truthful"}, ()),
    *forward.CASES,
    *uncertainty.CASES,
    *hedging.CASES,
    *network.CASES,
    *storage.CASES,
)
