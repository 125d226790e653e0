"""What the reader says of a table."""

import re

import pytest

from xl_emh.errors import InputError
from xl_emh.tables.history import read_history


def stated(result, *words):
    """Whether the statement says so, and no warning does."""

    def says(sentences):
        return any(all(word in sentence for word in words) for sentence in sentences)

    return says(result.statement) and not says(result.warnings)


def question(rows, settings=None, read=read_history):
    with pytest.raises(InputError) as caught:
        read(rows, settings)
    (asked,) = caught.value.faults
    return asked


def answers(asked):
    """The values of Your headers that a message offers."""
    return [{"headers": each} for each in re.findall(r'Your headers to "(.*?)"', asked)]
