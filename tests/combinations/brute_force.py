"""Regret by dense grids over each decision: the engine replays the day, but does not search."""

import numpy as np

from wattbid.agents.conducts import Role
from wattbid.simulation import deviations

ZOOMS = 5


def regret(model):
    """The largest relative gain: (the one that is safe a tick to either side, the highest seen)."""
    game = model._game
    profile = game.priced(model._profile)
    scales, found = _scales(game.play(profile)), [(0.0, 0.0, "nobody")]
    for depth, level in enumerate(game.levels):
        games = game.games(profile.take(np.arange(1)), depth)
        search = _strategic if level.role is Role.STRATEGIC else _taker
        for seat, market in level.decisions(games.seats):
            gains = [
                search(game, depth, games.take(np.array([row])), seat, market)
                for row in range(len(games))
            ]
            by_signal = np.maximum(gains, 0).T.reshape(2, -1, 1, 1)
            safe, seen = profile.view.expect(by_signal).ravel() / scales[seat]
            found.append((safe, seen, f"{games.seats[seat].trader.name} in {market}"))
    if game.bargaining is not None:
        # To refuse is a single alternative, so there is nothing to search.
        for seat, gain in game.bargaining.gains_from_refusing(profile).items():
            found.append((gain.item() / scales[seat],) * 2 + (f"seat {seat} by refusing",))
    assert np.isfinite([each[:2] for each in found]).all(), "a deviation's payoff is not finite"
    safe, _, who = max(found)
    return safe, max(each[1] for each in found), who


def _scales(day):
    seats, price = day.profile.seats, day.prices["real_time"]
    outputs = [seat.count * day.position(i).output for i, seat in enumerate(seats)]
    volume = np.maximum(*(sum(np.maximum(sign * q, 0) for q in outputs) for sign in (1, -1)))
    turnover = day.view.expect(np.abs(price.short + price.long) / 2 * volume).item()
    per_agent = turnover / sum(seat.count for seat in seats)
    return [max(abs(day.utility(i).item()), per_agent, 1) for i in range(len(seats))]


def _highest(payoffs, start, ranges, points):
    """The best point of a grid over all terms, then of finer and finer grids about it."""
    each = max(round(points ** (1 / len(start))), 5)
    axes = []
    for now, (low, high, usual_low, usual_high) in zip(start, ranges, strict=True):
        near = now + (usual_high - usual_low) * np.outer([-1, 1], [1e-4, 1e-2]).ravel()
        grids = np.linspace(low, high, each // 3), np.linspace(usual_low, usual_high, each)
        axes.append(np.unique(np.concatenate([*grids, near, [now]]).clip(low, high)))
    best, most = start, -np.inf
    for _ in range(ZOOMS):
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(start))
        values = payoffs(grid)
        assert np.isfinite(values).all(), "a deviation's payoff is not finite"
        if values.max() > most:
            best, most = grid[values.argmax()], values.max()
        for term, axis in enumerate(axes):
            at = np.searchsorted(axis, best[term])
            around = np.linspace(axis[max(at - 1, 0)], axis[min(at + 1, len(axis) - 1)], 11)
            axes[term] = np.union1d(around, best[term])
    return best, most


def _strategic(game, depth, row, seat, market):
    alone, trader = row.single_out([seat]), row.seats[seat].trader
    terms = trader.conducts[market].terms(trader.desk(game.iso.markets[market], row.view))

    def payoffs(bids):
        parts = []
        for chunk in alone.chunks(len(bids)):
            trial = alone.take(np.zeros(len(chunk), dtype=int))
            trial.bids[seat, market][:, 0] = bids[chunk]
            game.adjust(trial, depth + 1)
            parts.append(game.payoff(game.play(trial), (seat, market)) + np.zeros(len(chunk)))
        return np.concatenate(parts)

    ranges = np.array(
        [[np.ravel(x)[0] for x in (t.low, t.high, t.usual_low, t.usual_high)] for t in terms]
    )
    start = row.bids[seat, market][0, 0]
    best, most = _highest(payoffs, start, ranges, 1500 if game.is_last(depth) else 90)
    # Bidders stop a tick short of a step, so a gain that lies within that tick is none.
    tick = np.eye(len(terms))[0] * terms[0].tick
    beside = np.clip([best - tick, best + tick], ranges[:, 0], ranges[:, 1])
    now, *sides = payoffs(np.vstack([start, beside]))
    # Beside a step, one side falls off it; the other is the bid that stops short.
    return min(max(sides), most) - now, most - now


def _taker(game, depth, row, seat, market):
    day, rules = game.play(row), game.iso.markets[market]
    desk, price = day.desks[market][seat], day.prices[market].short.item()
    total, size = day.total(seat, market).item(), desk.units.quantity.item()
    low, high = (np.ravel(end)[0] for end in desk.position_range)
    if rules.is_auction:
        # The side that is rationed at a price limit can get no more.
        low = total if price >= rules.price_cap else low
        high = total if price <= rules.price_floor else high

    def payoffs(totals):
        rows = np.zeros(1, dtype=int)
        return deviations.utility(game, depth, day, (seat, market), totals, rows).ravel()

    points = 90 if row.seats[seat].trader.conducts[market].anticipates else 1500
    _, most = _highest(payoffs, np.array([total]), [(low, high, -size, size)], points)
    return (most - day.utility(seat).item(),) * 2
