"""The regret of stores, over the whole horizon."""
