"""`wattbid.env`, which imports PettingZoo only when it is called."""

import os
from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING

from ...scenarios.loading import load
from ...scenarios.spec import Scenario

if TYPE_CHECKING:
    from .environment import MarketEnv


def env(
    scenario: str | os.PathLike[str] | Scenario = "algorithmic_collusion",
    *,
    agents: Iterable[str] | None = None,
    days: int = 1000,
) -> "MarketEnv":
    """A `MarketEnv` for learners of your own. It needs the extra `wattbid[rl]`.

    Its agents are those with a `learns_by`, which also gives their grids, or else all that bid
    strategically; `agents` names others. The rest bid best responses. An episode has `days` steps.
    """
    if not isinstance(days, Integral) or days < 1:
        raise ValueError(f"days must be a whole number, 1 or more, not {days!r}")
    try:
        from .environment import MarketEnv
    except ModuleNotFoundError as error:
        raise ImportError("wattbid.env needs PettingZoo: pip install pettingzoo") from error
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
    return MarketEnv(loaded, agents, int(days))
