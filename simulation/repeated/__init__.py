"""The market played day after day, by agents that learn by trial and error."""
