import os
import sys
from functools import partial
from itertools import count

import pytest

from planner.support.cores import each, in_another_process, side_by_side
from planner.support.i18n import current_language, language
from planner.support.progress import report_progress


def test_results_keep_their_order_and_the_language():
    with language("fr"):
        assert each(lambda n: (n, current_language()), range(5)) == [(n, "fr") for n in range(5)]
        assert side_by_side([current_language, partial(each, abs, [-1, 2])], "") == ["fr", [1, 2]]


def test_a_failure_stops_the_other_tasks():
    def endless():
        for _step in count():
            report_progress("")

    with pytest.raises(ZeroDivisionError):
        side_by_side([endless, lambda: 1 / 0], "")


def test_another_process_does_the_work_in_the_same_language():
    with language("fr"), in_another_process(current_language) as result:
        assert result() == "fr"
    with in_another_process(os.getpid) as result:
        assert result() != os.getpid()


def test_work_that_fails_there_or_cannot_start_there_is_done_here(monkeypatch):
    with in_another_process(partial(int, "x")) as result, pytest.raises(ValueError, match="'x'"):
        result()
    monkeypatch.setattr(sys, "executable", "no-such-python")
    with in_another_process(os.getpid) as result:
        assert result() == os.getpid()
