"""Each named plant's output, cost, profit and emissions, and the output of each technology.

A plant earns the real-time price on its output. Whatever else its firm gains or pays (forward
trades, contracts, reserve, ramping) is shared by output, so the plants sum to their firm.
"""

import numpy as np

from ...agents.aggregator import Aggregator
from ...agents.costs import stacked
from ...agents.generator import Generator
from ...agents.store import Store
from ...markets.network.auction import NodalTrades
from ...scenarios.states import Array
from ..day.profile import Player
from .accounts import Accounts

FIGURES = ("capacity", "energy", "cost", "profit", "emissions")
DEMAND_RESPONSE = "demand response"
STORAGE = "storage"


class PlantTally:
    """Adds up the days that are played."""

    def __init__(self, players: tuple[Player, ...], hours: Array) -> None:
        self._players, self._hours = players, hours
        self._totals: dict[int, Array] = {}
        # Expected output by period. A plant with no technology goes under its firm's name.
        self.technologies: dict[str, Array] = {}

    def add(self, accounts: Accounts, chances: Array) -> None:
        """`chances` are each row's probability in its period."""
        periods = accounts.view.periods
        weights = chances * self._hours[periods] / self._hours.sum()
        for index, player in enumerate(self._players):
            trader, names, outputs = player.trader, [], []
            if isinstance(trader, Aggregator):
                names = [DEMAND_RESPONSE]
                outputs = [accounts.mean(accounts.day.position(index).output)]
            elif isinstance(trader, Store):
                names = [STORAGE]
                outputs = [accounts.mean(np.maximum(accounts.day.position(index).output, 0))]
            elif isinstance(trader, Generator):
                blocks = trader.spec.blocks
                names = [block.technology or trader.spec.group or trader.name for block in blocks]
                outputs = _means(accounts, accounts.day.plant_outputs(index), len(blocks))
                if blocks[0].plant:
                    figures = _by_block(accounts, index, trader) @ weights
                    self._totals[index] = self._totals.get(index, 0) + figures
            for name, output in zip(names, outputs, strict=True):
                if name not in self.technologies:
                    self.technologies[name] = np.zeros(len(self._hours))
                np.add.at(self.technologies[name], periods, player.count * chances * output)

    def records(self) -> list[dict[str, str | float | None]]:
        """One for each plant of a table, of means over time in MW, $/h and t/h."""
        records = []
        for index, totals in self._totals.items():
            firm = self._players[index].trader
            assert isinstance(firm, Generator)
            plants = np.array([block.plant for block in firm.spec.blocks])
            for plant, technology in {b.plant: b.technology for b in firm.spec.blocks}.items():
                figures = zip(FIGURES, totals[plants == plant].sum(axis=0).tolist(), strict=True)
                names = {"name": plant, "firm": firm.name, "technology": technology}
                records.append(names | dict(figures))
        return records


def _means(accounts: Accounts, by_block: Array, blocks: int) -> Array:
    """As (blocks, rows)."""
    view = accounts.view
    return view.expect(by_block, basis="actual").reshape(blocks, -1) + np.zeros(len(view))


def _by_block(accounts: Accounts, player: int, firm: Generator) -> Array:
    """The figures by (block, figure, row)."""
    view, made = accounts.view, accounts.day.plant_outputs(player)
    price = accounts.day.price(player, "real_time").of(accounts.day.position(player).output)
    if isinstance(accounts.day.dispatch, NodalTrades):
        price = accounts.day.dispatch.settled.prices(firm.sites)
    cost, blocks = firm.plant_costs(view, made), firm.spec.blocks
    sizes = stacked([block.capacity for block in blocks], view.value)
    parts = sizes, made, cost, price * made - cost, firm.plant_emissions(view, made)
    figures = np.stack([_means(accounts, each, len(blocks)) for each in parts], axis=1)
    energy, profit = figures[:, 1], figures[:, 3]
    shares = np.where(energy.sum(axis=0) > 0, energy, 1)  # alike, where none runs
    rest = accounts.mean(accounts.profits[player]) - profit.sum(axis=0)
    profit += rest * shares / shares.sum(axis=0)
    return figures
