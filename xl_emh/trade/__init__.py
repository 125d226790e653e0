"""In the season: what the first weeks show, and what to repeat."""
