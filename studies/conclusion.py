"""From a model that has been played to its result."""

from functools import partial

import numpy as np

from ..scenarios.saving import bundle
from ..simulation.outcomes.outcome import Regrets
from ..simulation.outcomes.tables import Tables
from .counterfactuals.baselines import Baselines
from .counterfactuals.collusion import add_learners, experience
from .equilibria import Starts
from .results.chart_data import chart_data
from .results.manifest import checksum
from .results.network import network_frames
from .results.result import Result
from .results.storage import storage_frame
from .results.strategies import Strategies, at_median_bids
from .results.summary import period_columns, summarise

_KINDS = ("equilibrium", "mixed", "correlated", "average", "visited", "learnt")


def conclude(
    starts: Starts, regrets: Regrets, tables: Tables, baselines: Baselines, seed: int
) -> Result:
    """The regrets and tables are those of the model that `starts` reports."""
    model = starts.model
    scenario, settlement, status = model.spec, model.settlement, model.period_status
    outcome, hours, kind = settlement.outcome, scenario.hours, model.trading.rounds.kind
    strategies, compared = Strategies(scenario, settlement), baselines.against(outcome)
    run = {"status": model.status, "rounds": model.rounds, "seed": seed}
    summary = summarise(scenario, outcome, regrets, tables, **run, strategies=strategies.pooled)

    def share(periods: np.ndarray | list[int]) -> float:
        return float(hours[periods].sum() / hours.sum())

    if learnt := experience(model):
        add_learners(summary, scenario, outcome, learnt, baselines.yardsticks(learnt["firms"]))
    mixture = settlement.mixture
    summary["check"] = regrets.check
    summary["converged_share"] = share(status == "converged")
    summary["mixed_share"] = share(mixture.periods if mixture and mixture.lotteries else [])
    summary["outcome_shares"] = {each: share(kind == each) for each in _KINDS}
    starts.add_to(summary)
    summary["market_power"] |= compared.market_power
    summary["warnings"] += compared.warnings
    summary["plants"], summary["backtest"] = settlement.plants.records(), compared.backtest
    periods = period_columns(scenario, outcome, regrets, list(status)) | compared.columns
    periods["outcome"] = list(kind)
    summary["inputs"] = {name: checksum(content) for name, content in bundle(scenario).items()}
    rounds = model.datacollector.get_model_vars_dataframe()
    competitive = compared.columns.get("competitive_price")
    charts = partial(chart_data, scenario, at_median_bids(model), settlement, rounds, competitive)
    by_place = network_frames(scenario, outcome.network)
    frames = strategies.frame(), by_place, storage_frame(scenario, outcome)
    return Result(scenario, summary, periods, rounds, charts, *frames)
