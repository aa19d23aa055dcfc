"""The Mesa agents, with their costs, risk attitudes and conducts."""
