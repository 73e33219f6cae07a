"""Sharing pure work on many items with one more process.

It is a plain child, since `multiprocessing` may not start one from a Celery worker. It ends when
its pipe closes, so it cannot outlive its parent.
"""

import gc
import logging
import os
import pickle
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any, TypeVar

import django
from django.utils import translation

from portal.translating import translate_with_django

logger = logging.getLogger(__name__)

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

BATCH = 500
# Fewer are done before another process has started.
_BATCHES_ALONE = 2
_MOST_SENT, _MOST_HELD = 3, 8


def exists() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) > 1


def shared(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """As `map`. The function and the items must bear pickling, and import no model."""

    def here(batch: list[Item]) -> Future[list[Outcome]]:
        done: Future[list[Outcome]] = Future()
        done.set_result(list(map(function, batch)))
        return done

    items = iter(items)
    yield from map(function, islice(items, BATCH * _BATCHES_ALONE if exists() else None))
    held: deque[tuple[list[Item], Future[list[Outcome]]]] = deque()
    with ExitStack() as stack:
        helper = None
        while batch := list(islice(items, BATCH)):
            if helper is None:
                helper = stack.enter_context(_Helper(function))
                gc.freeze()  # Or a quarter of the time goes into walking the modules' objects.
                stack.callback(gc.unfreeze)
            is_busy = sum(not outcomes.done() for _, outcomes in held) >= _MOST_SENT
            held.append((batch, here(batch) if is_busy else helper.submit(helper.work, batch)))
            while held and (held[0][1].done() or len(held) > _MOST_HELD):
                yield from held.popleft()[1].result()
        # From the end, take back what the other has not begun.
        last = [here(batch) if sent.cancel() else sent for batch, sent in reversed(held)]
        for outcomes in reversed(last):
            yield from outcomes.result()


class _Helper(ThreadPoolExecutor):
    """The other process, and the thread that waits for it."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        super().__init__(1)
        self.function, self.language, self.has_failed = function, translation.get_language(), False
        self.process: subprocess.Popen[bytes] | None = None

    def work(self, batch: list[Any]) -> list[Any]:
        if not self.has_failed:
            try:
                return self._ask(batch)
            except Exception as error:  # A fault of the function itself shows below.
                logger.warning("Going on without a second process: %r", error)
                self.has_failed = True
        with translation.override(self.language):
            return list(map(self.function, batch))

    def _ask(self, batch: list[Any]) -> list[Any]:
        own = {
            "DJANGO_SETTINGS_MODULE": "portal.file_settings",
            "PYTHONPATH": os.pathsep.join(sys.path),
        }
        self.process = self.process or subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | own,
        )
        assert self.process.stdin
        assert self.process.stdout
        self.process.stdin.write(pickle.dumps((self.function, self.language, batch)))
        self.process.stdin.flush()
        # As one block, which is read without taking the interpreter's lock again and again.
        size = int.from_bytes(self.process.stdout.read(8))
        return list(pickle.loads(self.process.stdout.read(size)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(cancel_futures=True)
        if self.process:
            with suppress(OSError), self.process:
                self.process.kill()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    django.setup()
    translate_with_django()
    gc.freeze()
    while True:  # Until the pipe closes.
        function, language, batch = pickle.load(sys.stdin.buffer)
        with translation.override(language):
            answer = pickle.dumps(list(map(function, batch)))
        sys.stdout.buffer.write(len(answer).to_bytes(8) + answer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
