"""Exact orders at a set range and prices. The proof takes their ceilings on trust."""
