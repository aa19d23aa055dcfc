"""What to simulate: the scenario format, its random variables and the built-in library."""
