"""Run a scenario over a grid of parameters and seeds."""
