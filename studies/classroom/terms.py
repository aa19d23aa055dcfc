"""What a teacher can turn on, and the terms on which one round is played."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

MOST_HOURS = 24
MOST_MINUTES = 60 * 24 * 60


class _Record(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, frozen=True)


class Options(_Record):
    """Each is off by default. docs/classroom.md says what they do."""

    teams: bool = False
    assigning: bool = False
    past_bids: bool = False
    balance: bool = False
    opening_balance: float = Field(default=0, ge=-1e12, le=1e12)
    minutes: float = Field(default=0, ge=0, le=MOST_MINUTES)
    hours: int = Field(default=1, ge=1, le=MOST_HOURS)  # the periods in a round
    forecast_error: float = Field(default=0, ge=0, le=25)  # a standard deviation, in % of load
    fixed_cost: float = Field(default=0, ge=0, le=1e6)  # for each MW of capacity, an hour
    carbon_price: float | None = Field(default=None, ge=0, le=1e6)
    contracts: dict[str, Annotated[float, Field(ge=0, le=1e7)]] = {}  # MW, by firm
    contract_price: float = Field(default=0, ge=-1e6, le=1e6)
    line_limit: float | None = Field(default=None, ge=0, le=1e7)
    north: list[str] = []  # the firms there
    north_load: float = Field(default=50, ge=1, le=99)  # in % of demand


class Terms(_Record):
    """Fixed as a round opens, and stored with it."""

    period: int  # its first
    pricing: str
    options: Options = Options()
    realised: list[float] = []  # by hour, load over its forecast. A secret until the close

    def __hash__(self) -> int:
        return hash((self.period, self.pricing, *self.realised))
