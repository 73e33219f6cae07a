import os

import pytest
from django.utils import translation

from portal import second_core
from portal.text import Text

MANY = range(second_core.BATCH * 7 + 3)


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(second_core, "exists", lambda: True)


def where_and_how(number):
    return number, os.getpid(), str(Text("The file is empty."))


def one_over(number):
    return 1 / (number - 1234)


def test_the_outcomes_keep_their_order_and_language_and_the_other_process_ends():
    with translation.override("it"):
        numbers, processes, words = zip(*second_core.shared(where_and_how, MANY), strict=True)
    assert (list(numbers), set(words)) == (list(MANY), {"Il file è vuoto."})
    (other,) = set(processes) - {os.getpid()}
    if os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.kill(other, 0)


def test_a_few_items_start_no_process():
    assert {pid for _, pid, _ in second_core.shared(where_and_how, range(900))} == {os.getpid()}


def test_what_cannot_be_sent_is_done_here():
    assert list(second_core.shared(lambda number: -number, MANY)) == [-each for each in MANY]


def test_a_fault_in_the_other_process_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        list(second_core.shared(one_over, MANY))
