"""The market model: the schedule of the day, and the game that it defines."""
