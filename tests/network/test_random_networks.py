"""Nodal clearing on random networks, against an independent linear programme."""

import numpy as np
import pytest
from network_oracle import CAP, FLOOR, dual_value, least_cost, least_payment, random_system

import wattbid


def check(system, scenario):
    model = wattbid.MarketModel(scenario)
    day, outcome = model.settlement.game.play(model.settlement.profile), model.outcome
    grid = outcome.network.markets["real_time"]
    made = np.zeros((len(system.plants), len(system.loads)))
    served = np.zeros(system.loads.shape)
    for index, player in enumerate(day.players):
        spec = player.trader.spec
        if spec.kind == "generator":
            made[[int(b.plant[1:]) for b in spec.blocks]] = day.plant_outputs(index)[..., 0, 0, 0]
        else:
            served[:, spec.buses[0]] = outcome.agents[spec.names[0]].energy
    _, buses, costs, sizes, least = map(np.array, zip(*system.plants, strict=True))
    lines = sorted(system.lines, key=lambda each: each[2] is None)
    for period, load in enumerate(system.loads):
        own, flows = made[:, period], grid.lines.flow[period]
        prices, forced = np.nan_to_num(grid.prices[period]), np.minimum(own, least)
        assert (own > -1e-7).all()
        assert (own < sizes + 1e-7).all()
        net = np.bincount(buses, own, system.buses) - served[period]
        for (start, end, _, limit, _), flow in zip(lines, flows, strict=True):
            net[[start, end]] += -flow, flow
            assert limit is None or abs(flow) <= limit + 1e-6
        assert net == pytest.approx(0, abs=1e-6)
        shed = (load - served[period]).sum()
        best = least_cost(system, load)[0].fun
        cost = FLOOR * forced.sum() + costs @ (own - forced) + CAP * shed
        assert cost == pytest.approx(best, abs=1e-3)
        assert dual_value(system, load, prices) == pytest.approx(best, abs=1e-2)
        paid = prices @ served[period]
        assert paid == pytest.approx(least_payment(system, load, served[period]), rel=1e-5, abs=0.1)
        assert outcome.unserved[period] == pytest.approx(shed, abs=1e-6)
        rent = outcome.markets["real_time"].details["congestion_rent"][period]
        assert rent == pytest.approx(paid - prices[buses] @ own, abs=1e-3)
        profits = sum(agent.profit[period] for agent in outcome.agents.values())
        assert profits + rent == pytest.approx(-costs @ own, abs=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_dispatch_prices_and_rent(load, seed):
    system = random_system(seed, periods=4)
    check(system, load(*system.files()))
