"""From `[network]`, and the keys that place agents on it, to what the engine plays."""
