"""Market rules: curves, auctions, imbalance pricing and the ledger. Arrays in, arrays out."""
