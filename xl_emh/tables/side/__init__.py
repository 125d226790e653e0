"""The tables that stand beside a line list: each is a declaration and its own checks."""
