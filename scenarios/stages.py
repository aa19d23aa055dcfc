"""The stages of the day and the markets held in each."""

from enum import IntEnum


class Stage(IntEnum):
    """A moment of the day. Its value is the array axis of the variables revealed then."""

    DAY_AHEAD = 0
    INTERMEDIATE = 1
    REAL_TIME = 2
    SETTLEMENT = 3

    @property
    def decided(self) -> "Stage":
        """When this stage's strategic bids are lodged: for real time, before its draws."""
        return min(self, Stage.INTERMEDIATE)


# In the order of the day. Reserve and options come before energy, whose trade they can limit.
DAY = {
    "contracts": Stage.DAY_AHEAD,
    "reserve": Stage.DAY_AHEAD,
    "options": Stage.DAY_AHEAD,
    "day_ahead": Stage.DAY_AHEAD,
    "exercise": Stage.INTERMEDIATE,  # of options
    "intermediate": Stage.INTERMEDIATE,
    "real_time": Stage.REAL_TIME,
}
MARKET_STAGES = {name: stage for name, stage in DAY.items() if name != "exercise"}
FORWARD = ("day_ahead", "intermediate")
ENERGY = ("day_ahead", "exercise", "intermediate", "real_time")
