from concurrent.futures import ThreadPoolExecutor

import pytest

from evsp_core.studies.workers import Workers


@pytest.fixture
def two_slots():
    """In this process, which has the solver loaded. Two tasks are out at once, and end in their order."""
    with ThreadPoolExecutor(1) as executor:
        yield Workers(executor, lambda: 2)
