"""Workers on a Dask cluster. They need this package, and none of the campaign's files."""

import importlib.util
import itertools
import queue
import re
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from cubesat_adcs.errors import InputError, RunError
from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.sim.compiled import source_digest
from cubesat_adcs.studies.campaign.outcome import (
    TICK_S,
    Outcome,
    Task,
    compile_loops,
    failure,
    run_once,
)

CONNECT_TIMEOUT_S = 10.0

_COUNT_PERIOD_S = 2.0
_RUNS_AHEAD = 2  # for each thread, so that none waits for the network


class DaskWorkers:
    def __init__(self, address: str, kinds: Sequence[Scenario]) -> None:
        if importlib.util.find_spec("distributed") is None:
            raise InputError("--scheduler needs Dask: pip install distributed")
        from distributed import Client

        _check_address(address)
        try:
            self._client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except OSError:
            raise InputError(f"--scheduler {address}: no Dask scheduler answers there") from None
        except (ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"--scheduler {address}: {error}") from None
        self.count = 0
        self._address, self._kinds, self._digest = address, list(kinds), source_digest()
        self._hosts: set[str] = set()
        self._counted_at = -_COUNT_PERIOD_S
        self._under_way: dict[Any, Task | None] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._suspects: list[Task] = []

    def results(self, tasks: Iterator[Task]) -> Iterator[tuple[int, Outcome] | None]:
        try:
            yield from self._compile()
            while True:
                room = max(1, _RUNS_AHEAD * self.count) - len(self._under_way)
                for task in itertools.islice(tasks, max(0, room)):
                    self._submit(task, run_once, task[1])
                if not self._under_way:
                    break
                yield self._next_result(alone=False)
            # Dask blames a worker's death on every run that it held, so these go one at a time.
            for task in self._suspects:
                self._submit(task, run_once, task[1])
                while self._under_way:
                    yield self._next_result(alone=True)
        except (OSError, CancelledError):
            raise self._lost() from None

    def close(self) -> None:
        self._client.close()

    def _compile(self) -> Iterator[None]:
        """Compile once on each computer. Its other workers then load the result."""
        while not self._hosts:
            yield self._next_result(alone=True) and None
        for host in self._hosts:
            place = {"workers": [host], "allow_other_workers": True}
            self._submit(None, compile_loops, self._kinds, **place)
        while self._under_way:
            yield self._next_result(alone=True) and None

    def _submit(self, task: Task | None, job: Callable[..., Any], given: Any, **place: Any) -> None:
        future = self._client.submit(_checked, self._digest, job, given, pure=False, **place)
        self._under_way[future] = task
        future.add_done_callback(self._finished.put)

    def _next_result(self, alone: bool) -> tuple[int, Outcome] | None:
        from distributed import KilledWorker

        self._count_workers()
        try:
            future = self._finished.get(timeout=TICK_S)
            outcome = future.result(timeout=_COUNT_PERIOD_S)
        except queue.Empty:
            return None
        except TimeoutError:  # its worker died with the answer, and another is making it again
            self._finished.put(future)
            return None
        except KilledWorker:
            outcome = failure("each worker that took it died") if alone else None
        except (OSError, CancelledError, RunError):
            raise
        except Exception as error:  # `run_once` catches a run's faults, so this is the cluster's
            raise RunError(
                f"the cluster cannot make a run ({type(error).__name__}: {error}). Its scheduler "
                "and workers need the same Python and cubesat_adcs as this computer"
            ) from None
        task = self._under_way.pop(future)
        if task and outcome is None:
            self._suspects.append(task)
        return (task[0], outcome) if task and outcome else None

    def _count_workers(self) -> None:
        from distributed.comm import get_address_host

        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() > self._counted_at + (_COUNT_PERIOD_S if self.count else 0):
            threads = self._client.nthreads()
            self.count, self._hosts = sum(threads.values()), set(map(get_address_host, threads))
            self._counted_at = time.monotonic()

    def _lost(self) -> RunError:
        return RunError(f"the scheduler at {self._address} has gone")


def _check_address(address: str) -> None:
    """Dask's client hangs as it is thrown away, if it failed for one of these reasons."""
    from distributed import Security

    parts = re.fullmatch(r"(?:(tcp|tls|wss?)://)?(?:\[[\w:.%]+\]|[\w.-]+):(\d{1,5})", address)
    if not parts or int(parts[2]) >= 2**16:
        raise InputError(
            f"--scheduler should be an address such as tcp://127.0.0.1:8786, not {address!r}"
        )
    if parts[1] in ("tls", "wss") and not Security().tls_ca_file:
        raise InputError(f"--scheduler {address} needs certificates in Dask's distributed.comm.tls")


def _checked(digest: str, job: Callable[..., Any], given: Any) -> Any:
    """An edited law that has not reached a worker would give wrong results in silence."""
    if source_digest() != digest:
        raise RunError("a worker's copy of cubesat_adcs differs from this computer's: update it")
    return job(given)
