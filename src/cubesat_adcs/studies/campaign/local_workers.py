"""Worker processes on this computer.

The standard library's pools cannot say which run a dead worker held, and lose the others with it.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, cast

from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.studies.campaign.outcome import (
    TICK_S,
    Outcome,
    Task,
    compile_loops,
    failure,
    run_once,
)

# A forked worker starts at once, with the loop already loaded. Only Linux forks safely.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class _Busy(NamedTuple):
    task: Task
    is_second_try: bool


class LocalWorkers:
    def __init__(self, count: int, kinds: Sequence[Scenario]) -> None:
        self.count, self._kinds = count, kinds
        self._processes: dict[Connection, Any] = {}
        self._busy: dict[Connection, _Busy] = {}

    def results(self, tasks: Iterator[Task]) -> Iterator[tuple[int, Outcome] | None]:
        compile_loops(self._kinds)
        while True:
            while len(self._busy) < self.count and (task := next(tasks, None)):
                self._hand_out(_Busy(task, False))
            if not self._busy:
                return
            ready = cast(list[Connection], wait(list(self._busy), TICK_S))
            if not ready:
                yield None
            for pipe in ready:
                yield self._collect(pipe)

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def _collect(self, pipe: Connection) -> tuple[int, Outcome] | None:
        task, is_second_try = self._busy.pop(pipe)
        with suppress(EOFError, OSError):
            return task[0], pipe.recv()
        self._processes[pipe].join(1.0)
        status = self._end(pipe)
        if is_second_try:
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            return task[0], failure(f"its worker died, twice ({how})")
        self._hand_out(_Busy(task, True), self._start())  # the run may not have been the cause
        return None

    def _hand_out(self, busy: _Busy, pipe: Connection | None = None) -> None:
        idle = (known for known in self._processes if known not in self._busy)
        pipe = pipe or next(idle, None) or self._start()
        self._busy[pipe] = busy
        with suppress(OSError):  # a dead worker is found when its answer is read
            pipe.send(busy.task[1])

    def _start(self) -> Connection:
        context: Any = multiprocessing.get_context(START_METHOD)
        ours, theirs = context.Pipe()
        inherited = [ours, *self._processes] if START_METHOD == "fork" else []
        process = context.Process(target=_serve, args=(theirs, inherited), daemon=True)
        process.start()
        theirs.close()
        self._processes[ours] = process
        return cast(Connection, ours)

    def _end(self, pipe: Connection) -> int:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return int(process.exitcode)


def _serve(pipe: Connection, inherited: Sequence[Connection]) -> None:
    """Run what comes down the pipe. It closes when the campaign ends, however that happens."""
    for other in inherited:
        other.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the campaign to handle
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(run_once(pipe.recv(), go_on=lambda: not pipe.poll()))
