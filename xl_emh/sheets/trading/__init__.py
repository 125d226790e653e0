"""The pages of the season: In season, Monday, the WSSI and the review."""
