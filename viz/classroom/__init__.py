"""The pages and routes of the live game."""
