"""What systems call things, as data."""
