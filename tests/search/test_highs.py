import os
import subprocess
import sys

import numpy as np
from scipy.sparse import csr_array

from xl_emh.search.orders import highs

# C holds back what it prints to a pipe, unless Python was told not to buffer.
CHATTER = """
import ctypes, sys
from xl_emh.search.orders.highs import silence
c = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
c.puts(b"before")
with silence():
    c.puts(b"chatter")
print("plan")
"""


def test_what_the_integer_solver_prints_goes_nowhere_even_from_a_buffer():
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    printed = subprocess.check_output([sys.executable, "-c", CHATTER], env=buffered, text=True)
    assert printed.split() == ["before", "plan"]


def bound_of(coefficient, top):
    program = np.ones(1), csr_array([[coefficient]]), np.array([top]), 1, np.array([[0.0], [9.0]])
    return highs.best_whole(*program, np.ones(1, bool), 10, None).bound


def test_a_program_that_the_solver_cannot_take_proves_nothing():
    assert bound_of(2.0, 5.0) == 2
    assert bound_of(2.0, -1.0) == -np.inf
    assert bound_of(2e15, 5e15) == np.inf
