"""In the season: the weekly ledger, the reforecast, and each decision that reads them."""
