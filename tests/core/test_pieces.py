"""A call's threads share its pieces, and act as one thread would."""

import threading
import weakref

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks._core import threads

PATIENCE = 30  # seconds, after which a wait for another thread counts as a deadlock
TREES = st.recursive(st.integers(), lambda below: st.lists(below, max_size=4), max_leaves=30)


def copied(tree):
    return list(threads.unreported(copied, tree)) if isinstance(tree, list) else tree


@given(TREES, st.integers(1, 4))
def test_pieces_within_pieces_come_back_in_order_and_leave_no_thread(tree, n_jobs):
    before = threading.active_count()
    with threads.using(n_jobs):
        assert copied(tree) == tree
        assert threading.active_count() <= before + n_jobs
    assert threading.active_count() == before


def test_the_first_pieces_error_is_raised_though_a_later_one_fails_sooner():
    failed = threading.Event()

    def fail(k):
        assert k or failed.wait(PATIENCE)
        failed.set()
        raise ValueError(k)

    with pytest.raises(ValueError, match="0"), threads.using(2):
        list(threads.each(fail, range(2)))


def test_a_piece_that_holds_a_lock_is_not_given_another_that_wants_it():
    lock = threading.Lock()

    def locked(k):
        assert lock.acquire(timeout=PATIENCE)
        try:
            return sum(threads.unreported(abs, range(k)))
        finally:
            lock.release()

    with threads.using(3):
        assert list(threads.each(locked, range(40))) == [k * (k - 1) // 2 for k in range(40)]


def test_few_results_are_held_at_once():
    class Result: ...

    held = weakref.WeakSet()

    def make(_):
        held.add(result := Result())
        return result

    with threads.using(2):
        assert max(len(held) for _ in threads.each(make, range(200))) <= 6


def test_a_slow_piece_with_no_result_holds_up_no_other():
    last = threading.Event()

    def work(item):
        if item == 99:
            last.set()
        assert item or last.wait(PATIENCE)

    with threads.using(2):
        threads.for_each(work, range(100))
