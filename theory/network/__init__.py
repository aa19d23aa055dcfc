"""Closed forms on a transmission network."""
