"""Reservoirs and thermal plants, after Bushnell (2003).

A reservoir has a stock of water to release over the periods, and the water has one value λ in all
of them. A Cournot firm with total sales Q releases water, and runs its plant, until

    p - Q/B = λ = the plant's marginal cost,

and a price taker does the same without Q/B. These are the conditions for the most of consumers'
utility, less costs, less Q²/2B for each Cournot firm, which is what is solved here.
"""

import numpy as np

from ...scenarios.spec import Scenario
from ..assumptions import COMPETITIVE, require
from ..prediction import NESTED, Prediction, output_of, price_in, profit_of
from .horizon import of_store, read, sizes

MODEL = "hydro_thermal"


def predict(scenario: Scenario) -> list[Prediction]:
    market = read(scenario)
    A, B, T = market.A, market.B, len(market.A)
    require(B > 0 and all(firm.D > 0 for firm in market.firms), "elastic demand, and rising costs")
    require(len(market.firms) + len(scenario.stores) <= 8, "a few agents")
    # For each plant and reservoir: its name, the Cournot firm that it counts for, and its terms.
    units = []
    for firm in market.firms:
        conduct, name = firm.spec.bids["real_time"], firm.spec.names[0]
        require(conduct in (*COMPETITIVE, "cournot"), "Cournot or competitive firms")
        units.append(
            (
                name,
                name if conduct == "cournot" else None,
                firm.C,
                firm.D,
                min(firm.K, A.max()),
                np.inf,
            )
        )
    for store in scenario.stores:
        charge, discharge, _ = sizes(scenario, store, "initial", "firm")
        require(charge == 0 and store.initial is not None and len(store.names) == 1, "reservoirs")
        firm = (store.firm or store.names[0]) if store.bids["real_time"] == "cournot" else None
        units.append((store.names[0], firm, 0.0, 0.0, discharge, (store.initial or 0) / market.h))
    names, firms, *terms = zip(*units, strict=True)
    C, D, K, water = map(np.array, terms)
    same = np.array([[one is not None and one == other for other in firms] for one in firms])

    from scipy.optimize import minimize  # slow to import

    size, budgets = A.max(), np.kron(np.eye(len(units)), np.ones(T))[np.isfinite(water)]
    curvature = np.kron(1 + same + B * np.diag(D), np.eye(T))
    linear = (B * C[:, None] - A).ravel() / size
    left = water[np.isfinite(water)] / size
    found = minimize(
        lambda x: (x @ (linear + curvature @ x / 2), linear + curvature @ x),
        np.zeros(len(linear)),
        jac=True,
        method="SLSQP",
        bounds=[(0, each / size) for each in K.repeat(T)],
        constraints={
            "type": "ineq",
            "fun": lambda x: left - budgets @ x,
            "jac": lambda x: -budgets,
        },
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    outputs = size * found.x.reshape(-1, T)
    prices = (A - outputs.sum(axis=0)) / B
    require(found.success and prices.min() > 1e-6, "scarce water")
    market.require_inside(prices)
    profits = (outputs * (prices - C[:, None] - D[:, None] * outputs / 2)).mean(axis=1)
    # Reservoirs that are run together may swap their water between periods.
    is_known = [
        np.isinf(water[n]) or not firms[n] or (same[n] & np.isfinite(water)).sum() == 1
        for n in range(len(units))
    ]
    return [
        Prediction.of(MODEL, price_in("real_time"), prices.mean(), 1, NESTED),
        *(
            Prediction.of(MODEL, output_of(n), q, size / 10, NESTED)
            for n, q in zip(names, outputs.mean(axis=1), strict=True)
        ),
        *(
            Prediction.of(MODEL, profit_of(name), profit, size * prices.mean() / 100, NESTED)
            for name, profit, known in zip(names, profits, is_known, strict=True)
            if known
        ),
        *(
            Prediction.of(MODEL, of_store(name, "selling_price"), q @ prices / q.sum(), 1, NESTED)
            for name, q, known, stock in zip(names, outputs, is_known, water, strict=True)
            if known and 0 < stock < np.inf
        ),
    ]
