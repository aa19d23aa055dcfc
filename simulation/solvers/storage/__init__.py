"""The best schedules of stores, over the whole horizon."""
