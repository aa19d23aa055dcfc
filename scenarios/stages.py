"""The stages of the day and the markets held in each."""

from enum import IntEnum


class Stage(IntEnum):
    """A moment of the day. Its value is the array axis of the variables revealed then."""

    DAY_AHEAD = 0
    INTERMEDIATE = 1
    REAL_TIME = 2
    SETTLEMENT = 3


# In the order of the day.
MARKET_STAGES = {
    "day_ahead": Stage.DAY_AHEAD,
    "intermediate": Stage.INTERMEDIATE,
    "real_time": Stage.REAL_TIME,
}
