"""Cells to numbers, dates and ids."""
