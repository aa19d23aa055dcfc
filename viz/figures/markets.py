"""Supply and demand, bid curves, and the path to them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...scenarios.errors import short
from ...studies.results.stored import Stored
from ..palette import DEMAND, INK, MARKETS, MUTED, SUPPLY
from ..terminal.tables import spoken
from .parts import Drawing, calm, few_ticks, groups, legend, numbers, panels, price_label


def curves(run: Stored) -> Drawing | None:
    markets, state = run.charts["curves"]["markets"], run.charts["curves"]["state"]
    if not markets:
        return None
    figure, grid = panels(len(markets))
    for axes, (name, market) in zip(grid, markets.items(), strict=True):
        _crossing(axes, spoken(name), market, run.currency)
    figure.supylabel(price_label(run.currency), fontsize="medium")
    legend(figure)
    caption = "The offers and bids at the end of learning, and where each market clears."
    if "merit_order" in run.charts["curves"]:
        caption += " Price takers are shown by what they would truly trade at each price."
    else:  # as saved by 0.1.0
        caption += " A price taker learns the height of its line, not the slope."
    if any("marginal_price" in each for each in run.summary["markets"].values()):
        caption += " Under pay-as-bid sellers get their own offers, not the clearing price."
    if run.charts.get("network"):
        caption += " These are all buses together, so congestion takes a market off the crossing."
    if shown := run.charts["curves"].get("bids"):
        caption += f" This shows {shown}."
    elif run.summary.get("mixed_share"):  # as saved by 0.1.0
        caption += " Agents who mix are shown at a single bid."
    if state:
        caption += f" Shown for one middling case: {'; '.join(state)}."
    return Drawing(figure, "Supply and demand", caption)


def _crossing(axes: Axes, name: str, market: dict[str, Any], currency: str) -> None:
    volume, price, long = (
        max(market["sold"], market["bought"]),
        market["price"],
        market["long_price"],
    )
    traded = volume > 1e-6 * market["size"]
    for side, colour in (("supply", SUPPLY), ("demand", DEMAND)):
        if (points := numbers(market[side]))[:, 0].any():
            axes.plot(*points.T, color=colour, label=spoken(side))
    if "cost" in market and not np.allclose(market["cost"], market["supply"]):
        axes.plot(*numbers(market["cost"]).T, ":", color=MUTED, label="Marginal cost")
    if price is None or (market["auction"] and not traded):
        outcome = "no trade"
    elif market["auction"]:
        axes.plot(volume, price, "o", color=INK, markersize=6, label="Clearing point")
        outcome = f"{short(volume)} MW at {short(price)} {currency}/MWh"
    elif price == long:
        axes.axhline(price, color=INK, linestyle="--", linewidth=1, label="Outside price")
        outcome = f"{short(price)} {currency}/MWh, set outside"
    else:
        axes.axhline(price, color=INK, linestyle="-.", linewidth=1, label="Short price")
        axes.axhline(long, color=MUTED, linestyle=":", linewidth=1.4, label="Long price")
        outcome = f"{short(price)} {currency}/MWh short, {short(long)} long"
    widest = max(2 * volume, 0.05 * market["size"]) if traded else market["size"]
    axes.set(xlabel="Quantity (MW)", xlim=(-0.01 * widest, widest))
    if None not in market["prices"]:
        low, high = market["prices"]
        axes.set_ylim(low - 0.02 * (high - low), high)
    axes.set_title(f"{name}\n{outcome}", fontsize=9)
    few_ticks(axes)


def bid_curves(run: Stored) -> Drawing | None:
    bids = run.summary["bid_curves"]
    if not bids:
        return None
    figure, (axes,) = panels(1)
    for name, group in [each for each in groups(run.charts).items() if each[0] in bids][:10]:
        curve = numbers(bids[name]["quantity"]), numbers(bids[name]["price"])
        axes.plot(*curve, color=group.colour, label=group.name)
    axes.set(xlabel="Day-ahead quantity (MW)", ylabel=price_label(run.currency))
    legend(figure)
    caption = "What each agent would sell or buy day-ahead at each price, given its imbalance risk."
    return Drawing(figure, "Bid curves", caption)


def convergence(run: Stored) -> Drawing | None:
    rounds, analytical = run.charts["rounds"], run.charts["analytical_prices"]
    steps, movement = numbers(rounds["round"]), numbers(rounds["movement"])
    if all(agent["regret"] is None for agent in run.summary["agents"].values()):
        return None  # nobody learns
    moved = bool((movement > 0).any())
    figure, grid = panels(1 + moved)
    marker = "o" if len(steps) <= 30 else ""
    # Prices often coincide, so each earlier market's marks show from behind the next.
    priced = [m for m in run.summary["markets"] if any(p is not None for p in rounds[f"{m}_price"])]
    for place, name in enumerate(priced):
        behind = len(priced) - 1 - place
        grid[0].plot(
            steps,
            numbers(rounds[f"{name}_price"]),
            color=MARKETS[name],
            label=spoken(name),
            linewidth=1.1,
            marker=marker and "osD^v"[behind % 5],
            markersize=3 + 2.5 * min(behind, 2),
            markerfacecolor="none" if name != "real_time" else None,
        )
    for price in analytical.values():
        grid[0].axhline(price, color=MUTED, linestyle="--", linewidth=1, label="Theory", zorder=1)
    grid[0].set_ylabel(f"Expected price ({run.currency}/MWh)")
    calm(grid[0])
    caption = "Prices as the agents revise their bids; round 0 holds the starting bids."
    if run.summary["status"] != "converged" and run.summary.get("mixed_share"):
        caption += (
            " The rounds did not settle, though undercutting can move a price too little to see."
            " The last point is the mean over the mixed bids."
        )
    if moved:
        changes = np.where(movement > 0, movement, np.nan)
        grid[1].semilogy(steps, changes, color=MUTED, marker=marker, markersize=3)
        grid[1].set(ylabel="Relative change in bids", xlim=grid[0].get_xlim())
        grid[1].yaxis.set_major_formatter(lambda value, _: _power_of_ten(value))
        grid[1].set_ylim(10 ** np.floor(np.log10(np.nanmin(changes)) - 0.1), None)
        grid[1].set_ylim(None, 10 ** np.ceil(np.log10(np.nanmax(changes)) + 0.1))
        grid[1].minorticks_off()
        caption += " A round in which no bid changes has no point on the right."
    for axes in grid:
        axes.set_xlabel("Round")
        few_ticks(axes, 8, whole=True)
    legend(figure)
    return Drawing(figure, "Convergence", caption)


def _power_of_ten(value: float) -> str:
    return "10" + str(round(np.log10(value))).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
