import itertools
import threading

import pytest

from heuristics.search.threads import SecondThread


def test_all_that_the_steps_yield_is_collected_once():
    with SecondThread(iter(range(5))) as thread:
        thread.wait()
    assert (thread.collect(), thread.collect()) == ([0, 1, 2, 3, 4], [])


def test_leaving_stops_endless_steps_and_their_clock():
    stop = threading.Event()
    with SecondThread(itertools.count(), stop) as thread:
        pass
    assert thread.is_done
    assert stop.is_set()


def test_an_error_in_a_step_reaches_the_caller():
    with pytest.raises(ZeroDivisionError), SecondThread(1 // n for n in [0]):
        pass
