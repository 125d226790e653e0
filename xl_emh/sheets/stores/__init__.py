"""The Stores page, and the pick lists."""
