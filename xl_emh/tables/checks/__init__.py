"""Doubts, which warn or stop and never change a value."""
