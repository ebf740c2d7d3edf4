"""Running notebooks on a Dask cluster. Files travel in messages, so no disk need be shared."""

import logging
import sys
from collections.abc import Generator, Iterable
from typing import Any

from ratchetlib.batch.runner import Job, Outcome, Run, execute, keep_busy

_WAIT_FOR_WORKERS = 300  # seconds; a batch queue may take a while to start them


def _execute_on_worker(run: Run) -> Outcome:
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask cannot stop a running task; it only marks it, when its client has left.
    return execute(run, abandoned=lambda: task.state == "cancelled")


def run_on_cluster(
    runs: Iterable[tuple[Job, Run]], address: str, jobs: int | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Connect at once, and yield outcomes as they finish. Dask reruns what a lost worker held."""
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
    return _outcomes(client, runs, jobs)


def _outcomes(
    client: Any, runs: Iterable[tuple[Job, Run]], jobs: int | None
) -> Generator[tuple[Job, Outcome], None, None]:
    from distributed import wait
    from distributed.client import FutureCancelledError

    pending: dict[Any, Job] = {}

    def threads() -> int:
        if client.status != "running":
            raise ConnectionError("lost the Dask scheduler: run this again to finish the sweep")
        if not client.nthreads():
            print("Waiting for a Dask worker to join", file=sys.stderr)
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
        return max(1, sum(client.nthreads().values()))

    def finished() -> Iterable[Any]:
        try:
            return wait(list(pending), timeout=2, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            return []
        except FutureCancelledError:
            raise ConnectionError("lost the Dask scheduler: run this again to finish") from None

    with client:
        yield from keep_busy(
            runs,
            pending,
            submit=lambda run: client.submit(_execute_on_worker, run, pure=False),
            capacity=lambda: min(threads(), jobs or sys.maxsize),
            finished=finished,
        )
