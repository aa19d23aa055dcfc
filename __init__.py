"""An agent-based electricity market simulator.

    import wattbid

    result = wattbid.run(wattbid.load("cournot", demand=1200))
    result.markets

The names in `__all__` are the public interface. Every subpackage is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import __version__

__all__ = [
    "Curve",
    "MarketModel",
    "Result",
    "Scenario",
    "ScenarioError",
    "__version__",
    "add_conduct",
    "add_learning_rule",
    "env",
    "load",
    "run",
    "sweep",
]

# Imported on first use, so that `wattbid --help` need not wait for numpy and Mesa.
_MODULES = {
    "Curve": ".markets.curves",
    "MarketModel": ".simulation.model",
    "Result": ".studies.results.result",
    "Scenario": ".scenarios.spec",
    "ScenarioError": ".scenarios.errors",
    "add_conduct": ".simulation.extension",
    "add_learning_rule": ".simulation.extension",
    "env": ".studies.training.opening",
    "load": ".scenarios.loading",
    "run": ".studies.running",
    "sweep": ".viz.sweeping",
}

if TYPE_CHECKING:
    from .markets.curves import Curve
    from .scenarios.errors import ScenarioError
    from .scenarios.loading import load
    from .scenarios.spec import Scenario
    from .simulation.extension import add_conduct, add_learning_rule
    from .simulation.model import MarketModel
    from .studies.results.result import Result
    from .studies.running import run
    from .studies.training.opening import env
    from .viz.sweeping import sweep
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'wattbid' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__
