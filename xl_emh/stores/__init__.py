"""From the warehouse to the stores."""
