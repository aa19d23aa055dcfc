"""Best response, iteration and regret for any game. Knows nothing of electricity."""
