"""Counting the searches that a question starts."""

from xl_emh.formulas import solved
from xl_emh.planning import remembered


def counted(monkeypatch, afresh=True):
    """A list that gains each problem that is searched from now on."""
    problems, solve = [], remembered.solve
    monkeypatch.setattr(remembered, "solve", lambda *asked: problems.append(asked) or solve(*asked))
    if afresh:
        solved.forget()
    return problems
