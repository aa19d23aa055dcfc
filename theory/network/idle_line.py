"""The competitive effect of a line, after Borenstein, Bushnell and Stoft (2000).

Two like towns, each with demand A - Bp and one firm of cost C, are joined by a line of limit L.
With M = A - BC, the duopoly of the joint market makes 2M/3 each and earns 2M²/9B, and nothing
flows. A firm could instead let the line fill with imports and be a monopolist on the rest, which
earns (M - L)²/4B. So the duopoly stands only if L is at least M(1 - 2√2/3).
"""

from math import inf, sqrt

from ...scenarios.spec import Scenario
from ..assumptions import require
from ..prediction import Prediction, output_of
from .system import price_at, read, two_buses

MODEL = "idle_line"


def least_limit(A: float, B: float, C: float) -> float:
    return (A - B * C) * (1 - 2 * sqrt(2) / 3)


def predict(scenario: Scenario) -> list[Prediction]:
    system = read(scenario, "real_time")
    L, firms, buyers = two_buses(system), system.firms, system.buyers
    for agents in (firms, buyers):
        require(sorted(each.bus for each in agents) == [0, 1], "one firm and one buyer at each bus")
    A, B, C = buyers[0].A, buyers[0].B, firms[0].C
    require((buyers[1].A, buyers[1].B) == (A, B) and B > 0 and A > B * C, "like, elastic demands")
    for firm in firms:
        require((C, 0, inf) == (firm.C, firm.D, firm.K), "the same flat cost, with no capacity")
        require(firm.spec.bids["real_time"] == "cournot", "Cournot firms")
        require(firm.spec.anticipates_congestion, "firms that anticipate congestion")
    require(least_limit(A, B, C) < L, "a line large enough for a pure equilibrium")
    output = 2 * (A - B * C) / 3
    system.require_inside(price := (A - output) / B)
    return [
        *(Prediction.of(MODEL, price_at(bus), price, scale=1) for bus in system.network.buses),
        *(Prediction.of(MODEL, output_of(firm.name), output, scale=0) for firm in firms),
    ]
