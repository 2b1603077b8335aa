import threading

import pytest

from layouts import threads


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setattr(threads, "THREADS", 2)


def test_the_error_of_the_first_item_is_raised_though_it_comes_last():
    second_has_failed = threading.Event()

    def fail(item):
        if item == 0:
            assert second_has_failed.wait(60)
        second_has_failed.set()
        raise ValueError(f"item {item}")

    with pytest.raises(ValueError, match="item 0"):
        threads.side_by_side(fail, [0, 1])


def test_two_objects_compute_a_slow_property_at_once():
    both = threading.Barrier(2, timeout=60)

    class Waiter:
        @threads.slow_property
        def place(self):
            return both.wait()

    assert sorted(threads.side_by_side(lambda each: each.place, [Waiter(), Waiter()])) == [0, 1]
