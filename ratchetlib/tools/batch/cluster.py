"""Running notebooks on a Dask cluster. Files travel in messages, so no disk need be shared."""

import logging
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ratchetlib.tools.batch.fingerprint import library_digest
from ratchetlib.tools.batch.runner import Job, Outcome, Run, execute, keep_busy

_WAIT_FOR_WORKERS = 300  # seconds; a batch queue may take a while to start them


def _execute_checked(run: Run) -> Outcome:
    """Sent by name. No library that skips the check of `run.library` may have this name."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask cannot stop a running task; it only marks it, when its client has left.
    return execute(run, abandoned=lambda: task.state == "cancelled")


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of a cluster whose workers all have our library."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask: install this project with its extra, pip install '.[cluster]'"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError):
        raise ValueError(
            f"no Dask scheduler answers at {address}: start one with `dask scheduler`"
        ) from None
    with client:
        _require_our_library(client, set(client.nthreads()))
        yield client


def _require_our_library(client: Any, workers: set[str]) -> None:
    if not workers:
        return
    # A worker with an old library lacks the function, and answers with an error.
    answers = client.run(library_digest, workers=list(workers), on_error="return")
    ours = library_digest()
    for worker, answer in answers.items():
        if answer != ours and not isinstance(answer, OSError):  # a lost worker does no harm
            raise ValueError(
                f"the worker at {worker} has other code than this ratchetlib: install the same "
                "there, and restart it"
            )


def run_on_cluster(
    runs: Iterable[tuple[Job, Run]], client: Any, jobs: int | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Outcomes as they finish. Dask reruns what a lost worker held."""
    from distributed import wait
    from distributed.client import FutureCancelledError

    checked: set[str] = set()

    def threads() -> int:
        if client.status != "running":
            raise ConnectionError("lost the Dask scheduler: run this again to finish the sweep")
        if not client.nthreads():
            print("Waiting for a Dask worker to join", file=sys.stderr)
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
        workers = client.nthreads()
        _require_our_library(client, workers.keys() - checked)
        checked.update(workers)
        return max(1, sum(workers.values()))

    def finished(futures: list[Any]) -> Iterable[Any]:
        try:
            return wait(futures, timeout=2, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            return []
        except FutureCancelledError:
            raise ConnectionError("lost the Dask scheduler: run this again to finish") from None

    yield from keep_busy(
        runs,
        submit=lambda run: client.submit(_execute_checked, run, pure=False),
        capacity=lambda: min(threads(), jobs or sys.maxsize),
        finished=finished,
    )
