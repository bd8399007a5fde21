"""Short work starts no worker, and long work does."""

import os
import threading
import time

import pytest

from awmp.core import pools


@pytest.mark.parametrize(
    "first, each, already, made_here",
    [(0.0, 0.1, 0, 10), (4.0, 0.1, 0, 10), (0.0, 1.0, 0, 2), (0.0, 0.1, 60, 0)],
    ids=["short", "short but for compiling", "long", "after much other work"],
)
def test_calls_stay_here_until_workers_pay(monkeypatch, first, each, already, made_here):
    clock = [already]
    monkeypatch.setattr(time, "process_time", lambda: sum(clock))
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(pools, "_workers_started", threading.Event())
    monkeypatch.setattr(pools, "_on_processes", lambda calls, jobs: ["there"] * len(calls))

    def call():
        clock.append(first if len(clock) == 1 else each)
        return "here"

    assert list(pools.compute([call] * 10, None, short=True)) == ["here"] * made_here + ["there"] * (10 - made_here)
