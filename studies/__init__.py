"""Run a scenario, compare it with theory and write the results."""
