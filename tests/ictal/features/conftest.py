import tracemalloc

import pytest


@pytest.fixture
def traced_bytes():
    """How much memory Python and NumPy hold that they took during the test."""
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
