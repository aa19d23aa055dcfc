"""The largest input that is accepted. docs/scenarios.md lists the same figures."""

from .errors import fault

AGENTS = 1_000
PLANTS = 20_000  # plants and cost steps, over all agents
BUSES = 20_000
LINES = 40_000
LINKS = 500  # and as many borders
BUS_PERIODS = 50_000_000  # buses and lines, times periods
STORE_PERIODS = 2_000_000  # stores, other than twins, times periods
SERIES = 1_000
VARIABLES = 100
PERIODS = 1_000_000
STATES = 1_000_000
PERIOD_STATES = 50_000_000
ROUNDS = 100_000
DAYS = 100_000_000
LEARNERS, GRID_BIDS = 20, 1000  # of trial and error
STARTS = 1_000
NAME_LENGTH = 100
EXPRESSION_LENGTH = 2_000
EXPRESSION_DEPTH = 100
SCENARIO_BYTES = 2_000_000
TABLE_BYTES = 200_000_000  # of a file, or of what is unpacked from a workbook
CELLS = 20_000_000  # of a workbook


def check(place: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        shown = f"{amount:,}" if amount < 10**15 else "over 1e15"
        raise fault(place, f"too many {what}: {shown}, and the limit is {limit:,}")
