from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event, Thread

import pytest

from evsp_core.solver.budget import TaskQueue


@pytest.fixture
def helped():
    tasks, done = TaskQueue(), Event()
    with ThreadPoolExecutor(1) as pool:
        helper = pool.submit(tasks.help_until, done.is_set)
        yield tasks
        done.set()
    helper.result()


def test_a_thread_that_gets_no_help_does_its_tasks_in_order():
    done = []
    assert TaskQueue().map(lambda k: done.append(k) or 2 * k, range(4)) == [0, 2, 4, 6]
    assert done == [0, 1, 2, 3]


def test_a_helper_works_at_the_same_time(helped):
    both = Barrier(2, timeout=60)
    assert sorted(helped.map(lambda _: both.wait(), range(2))) == [0, 1]


def test_an_error_goes_to_the_thread_that_set_the_task(helped):
    both = Barrier(2, timeout=60)
    with pytest.raises(ZeroDivisionError):
        helped.map(lambda _: both.wait() / 0, range(2))
    assert helped.map(abs, [-1]) == [1]


def test_helpers_that_race_for_tasks_all_leave_when_it_is_over():
    tasks, done = TaskQueue(), Event()
    helpers = [Thread(target=tasks.help_until, args=[done.is_set], daemon=True) for _ in range(4)]
    for helper in helpers:
        helper.start()
    for k in range(40):
        assert tasks.map(lambda n: sum(range(n)), [k, 400_000])[0] == k * (k - 1) // 2
    done.set()
    for helper in helpers:
        helper.join(20)
    assert not any(helper.is_alive() for helper in helpers)
