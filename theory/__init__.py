"""Closed forms that check what the agents learn. Nothing that makes a bid may import this."""
