"""The live game: its rules, and the file that keeps it."""
