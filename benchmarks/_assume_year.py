"""The day-ahead market in ASSUME, with naive bids: FLEET.csv HOURLY.csv PRICES.csv.

One auction a day sells the next day's 24 hours. ASSUME's own output is off, to spare it the time.
"""

import sys
from datetime import timedelta

import pandas as pd
from assume import World
from assume.common.forecaster import DemandForecaster, PowerplantForecaster
from assume.common.market_objects import MarketConfig, MarketProduct
from assume.markets.clearing_algorithms.simple import PayAsClearRole
from dateutil import rrule

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
prices = {}


class RecordedAuction(PayAsClearRole):
    def clear(self, orderbook, market_products):
        cleared = super().clear(orderbook, market_products)
        prices.update({hour["product_start"]: hour["max_price"] for hour in cleared[2]})
        return cleared


fleet = pd.read_csv(sys.argv[1], index_col="name")
hourly = pd.read_csv(sys.argv[2], index_col="time", parse_dates=True)
# The clock starts before the first auction, and runs on past the last delivery.
index = pd.date_range(hourly.index[0] - DAY - HOUR, hourly.index[-1] + 2 * DAY, freq="h")
padded = hourly.reindex(index).ffill().bfill()
start, end = index[0].to_pydatetime(), index[-1].to_pydatetime()

world = World(log_level="ERROR")
world.clearing_mechanisms["recorded"] = RecordedAuction
world.setup(start=start, end=end, simulation_id="year", save_frequency_hours=24)
world.add_market_operator("exchange")
market = MarketConfig(
    market_id="EOM",
    opening_hours=rrule.rrule(rrule.DAILY, dtstart=start + HOUR, until=end - 2 * DAY + HOUR),
    opening_duration=HOUR,
    market_mechanism="recorded",
    market_products=[MarketProduct(HOUR, 24, DAY)],
    maximum_bid_volume=1e9,
)
world.add_market("exchange", market)
world.add_unit_operator("sellers")
world.add_unit_operator("buyers")

plants = [(name, row.capacity, row.marginal_cost, 1) for name, row in fleet.iterrows()]
for name, output in (("wind", padded.wind_forecast), ("solar", padded.solar + padded.hydro)):
    plants.append((name, output.max(), 0, output / output.max()))
for name, capacity, cost, availability in plants:
    unit = {
        "technology": "plant",
        "max_power": capacity,
        "additional_cost": cost,
        "bidding_strategies": {"EOM": "powerplant_energy_naive"},
    }
    forecaster = PowerplantForecaster(index, fuel_prices={"others": 0}, availability=availability)
    world.add_unit(name, "power_plant", "sellers", unit, forecaster)
unit = {
    "technology": "demand",
    "min_power": 0,
    "max_power": -padded.load.max(),
    "bidding_strategies": {"EOM": "demand_energy_naive"},
}
world.add_unit("load", "demand", "buyers", unit, DemandForecaster(index, demand=-padded.load))
world.run()
pd.Series(prices, name="day_ahead_price").reindex(hourly.index).to_csv(sys.argv[3], index=False)
