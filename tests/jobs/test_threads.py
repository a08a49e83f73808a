"""Searches in threads give the answers that they give alone, and leave the process as it was."""

import gc
import logging
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
import truth

import polysearch

SEARCHES = [
    partial(polysearch.find, "tet", 8, 46, seed=1, max_starts=150),
    partial(polysearch.find, "tet", 8, 46, seed=2, max_starts=150),
    partial(polysearch.find, "tri", 7, 15, seed=3, max_starts=150, method="projected"),
    partial(polysearch.minimize, "pyr", 5, seed=4, max_starts=150),
]


@pytest.fixture
def _threads_switch_often():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


def state():
    loggers = (logging.getLogger(), logging.getLogger("polysearch"))
    return {
        "signals": {number: signal.getsignal(number) for number in signal.valid_signals()},
        "hooks": (sys.excepthook, sys.unraisablehook, threading.excepthook),
        "environment": dict(os.environ),
        "logging": [(log.level, list(log.handlers), list(log.filters)) for log in loggers],
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "threads": set(threading.enumerate()),
        "streams": (sys.stdin, sys.stdout, sys.stderr),
        "folder": os.getcwd(),
    }


@pytest.mark.usefixtures("_threads_switch_often")
def test_threads_find_what_each_finds_alone():
    alone = [search() for search in SEARCHES]
    with ThreadPoolExecutor(len(SEARCHES)) as pool:
        together = list(pool.map(lambda search: search(), SEARCHES))
    for expected, rules in zip(alone, together, strict=True):
        assert [rule.weights.tolist() for rule in rules] == [rule.weights.tolist() for rule in expected]
        truth.assert_pi(rules.best)


def test_threads_can_share_a_file():
    with ThreadPoolExecutor(3) as pool:
        search = partial(polysearch.find, "tri", npts=12, max_rules=2, output="f.h5")
        found = list(pool.map(search, (4, 5, 6)))
    assert set(polysearch.load("f.h5")) == {rule for rules in found for rule in rules}


def test_the_process_is_left_as_it_was_however_a_search_ends():
    Path("plan.toml").write_text('[[search]]\ndomain = "tri"\nstrength = 2\ntarget = 3')
    before = state()
    polysearch.campaign("plan.toml")
    with pytest.raises(polysearch.PolysearchError, match="ZeroDivisionError"):
        polysearch.find("tri", 5, 7, progress=lambda _progress: 1 / 0)
    with pytest.raises(polysearch.Interrupted) as stopped:
        polysearch.minimize("tri", 20, progress=lambda _progress: signal.raise_signal(signal.SIGTERM))
    assert state() == before
    assert pickle.loads(pickle.dumps(stopped.value)).signal == signal.SIGTERM
