import gc
import threading
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np
import pandas as pd
import pytest

from serving.cache import MAX_ENTRIES, Cache

KB = 1000


def block(kilobytes):
    return np.zeros(kilobytes * KB, dtype=np.uint8)


def holds(cache, key):
    def absent():
        raise KeyError

    try:
        cache.get(key, absent)
    except KeyError:
        return False
    return True


def test_a_result_is_computed_once_even_if_it_is_none():
    cache, calls = Cache(10 * KB), []
    assert [cache.get("key", lambda: calls.append(1)) for _ in range(3)] == [None] * 3
    assert calls == [1]


def test_the_least_recently_used_goes_first():
    cache = Cache(350 * KB)
    for key in "abcad":
        cache.get(key, lambda: block(100))
    assert [key for key in "abcd" if holds(cache, key)] == ["a", "c", "d"]


def test_a_result_above_the_capacity_is_returned_and_displaces_nothing():
    cache = Cache(150 * KB)
    cache.get("small", lambda: block(100))
    large = weakref.ref(cache.get("large", lambda: block(200)))
    assert large() is None
    assert holds(cache, "small")


def closure(data):
    return lambda: data


class Lazy:
    @cached_property
    def data(self):
        return block(100)


@pytest.mark.parametrize(
    "make",
    [
        lambda: block(100)[:1],
        lambda: {"nested": [(block(50), block(50))]},
        lambda: pd.DataFrame({"x": np.zeros(6 * KB), "y": np.zeros(6 * KB, dtype=int)}),
        lambda: [float(n) for n in range(3 * KB)],
        lambda: closure(block(100)),
        Lazy,
    ],
    ids=["view", "nested", "table", "floats", "function", "lazy"],
)
def test_memory_really_held_is_close_to_the_capacity(make):
    cache = Cache(1000 * KB)
    make()
    tracemalloc.start()
    try:
        for key in range(60):
            getattr(cache.get(key, make), "data", None)
        gc.collect()
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert 700 * KB < held < 1200 * KB


def test_small_results_do_not_pile_up():
    cache = Cache(1000 * KB)
    for key in range(2 * MAX_ENTRIES):
        cache.get(key, int)
    assert sum(holds(cache, key) for key in range(2 * MAX_ENTRIES)) == MAX_ENTRIES


def test_keys_count_too():
    cache = Cache(250 * KB)
    for letter in "abc":
        cache.get(letter * 100 * KB, lambda: 0)
    assert not holds(cache, "a" * 100 * KB)


def test_an_error_is_passed_on_and_not_kept():
    cache = Cache(KB)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 5) == 5


def test_callers_share_one_computation_without_holding_up_other_keys():
    cache, started, finish, calls = Cache(10 * KB), threading.Event(), threading.Event(), []

    def slow():
        calls.append(1)
        started.set()
        assert finish.wait(60)
        return cache.get("inner", lambda: 7)

    with ThreadPoolExecutor(8) as threads:
        answers = [threads.submit(cache.get, "slow", slow) for _ in range(8)]
        started.wait()
        assert cache.get("other", lambda: 1) == 1
        finish.set()
    assert [answer.result() for answer in answers] == [7] * 8
    assert calls == [1]
