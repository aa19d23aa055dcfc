"""Every closed form, tried against a scenario."""

from contextlib import suppress

from ..scenarios.spec import Scenario
from . import competitive, cournot, newsvendor, supply_function
from .assumptions import NotApplicable
from .prediction import Prediction

MODELS = (cournot.predict, supply_function.predict, newsvendor.predict, competitive.predict)


def predictions(scenario: Scenario) -> list[Prediction]:
    """The predictions of every model whose assumptions the scenario meets."""
    found: list[Prediction] = []
    for predict in MODELS:
        with suppress(NotApplicable):
            found += predict(scenario)
    return found
