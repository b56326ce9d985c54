from concurrent.futures import ThreadPoolExecutor

import pytest

from evsp_core.studies.workers import Workers


@pytest.fixture
def one_worker():
    """In this process, which has the solver loaded."""
    with ThreadPoolExecutor(1) as executor:
        yield Workers(executor, lambda: 1)
