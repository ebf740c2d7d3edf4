"""Run a notebook through papermill, on this environment's kernel, leaving no kernel behind."""

import logging
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from ratchetlib.batch.catalogue import Notebook, Value
from ratchetlib.interactive import BOOK, SWITCH

Job = TypeVar("Job")


@dataclass(frozen=True)
class Run:
    """All that one run needs, by value, so that it can be sent to another machine."""

    name: str
    text: str
    parameters: Mapping[str, Value]
    inputs: Mapping[str, bytes]
    timeout: int
    for_book: bool = False

    @classmethod
    def of(cls, notebook: Notebook, parameters: Mapping[str, Value], timeout: int) -> "Run":
        files = {key: Path(v) for key, v in parameters.items() if isinstance(v, str)}
        names = {key: path.name for key, path in files.items()}
        inputs = {path.name: path.read_bytes() for path in files.values()}
        return cls(notebook.name, notebook.text, {**parameters, **names}, inputs, timeout)


@dataclass(frozen=True)
class Outcome:
    """The executed notebook, the files that it wrote, and why it failed if it did."""

    executed: bytes = b""
    files: Mapping[str, bytes] = field(default_factory=dict)
    failure: str = ""


def execute(run: Run, abandoned: Callable[[], bool]) -> Outcome:
    """Run in a scratch folder, so that a failure touches none of the user's files."""
    import papermill

    with tempfile.TemporaryDirectory(prefix="ratchet", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        source, executed, work = folder / "in.ipynb", folder / "out.ipynb", folder / "work"
        (work / "output").mkdir(parents=True)
        source.write_text(run.text, encoding="utf-8")
        for name, content in run.inputs.items():
            (work / name).write_bytes(content)
        logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are returned instead
        failure = ""
        try:
            with _own_kernel(work, run.for_book, abandoned) as kernel:
                papermill.execute_notebook(
                    source,
                    executed,
                    {**run.parameters, "output_dir": "output"},
                    kernel_name="python3",
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                    execution_timeout=run.timeout,
                    kernel_manager_class=kernel,
                    extra_arguments=["--HistoryManager.enabled=False"],
                    shutdown_kernel="immediate",
                )
        except papermill.PapermillExecutionError as error:
            failure = " ".join(f"{error.ename}: {error.evalue}".removesuffix(": ").split())
            if not error.evalue:
                failure += f" in the cell that starts {error.source.splitlines()[0]!r}"
        except TimeoutError:
            failure = f"timed out: a cell took more than {run.timeout} s (see --timeout)"
        except RuntimeError as error:
            failure = f"the kernel died: {error}"
        files = {path.name: path.read_bytes() for path in (work / "output").glob("*.*")}
        return Outcome(executed.read_bytes() if executed.exists() else b"", files, failure)


@contextmanager
def _own_kernel(folder: Path, for_book: bool, abandoned: Callable[[], bool]) -> Iterator[type]:
    """A kernel manager that ignores installed kernel specs, which may name another Python.

    The kernel is killed once `abandoned`. If this process dies, the kernel notices and exits.
    """
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    started: list[Any] = []
    finished = threading.Event()

    class OwnKernel(AsyncKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            socket = str(folder.parent / "kernel")
            # Parallel kernels can race for TCP ports. Socket files cannot, but need a short path.
            if sys.platform != "win32" and len(socket) < 90:
                self.transport, self.ip, self.cache_ports = "ipc", socket, False
            # One BLAS thread each: the notebooks already fill the cores.
            threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
            environment = {**os.environ, **threads, "MPLBACKEND": ""}
            environment |= {SWITCH: "still", BOOK: "1" if for_book else ""}
            self.connection_file = socket + ".json"
            await super().start_kernel(**{**options, "cwd": str(folder), "env": environment})
            started.append(getattr(self.provisioner, "process", None))

    def watch() -> None:
        while not finished.wait(0.2):
            if abandoned():
                for process in filter(None, started):
                    process.kill()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield OwnKernel
    finally:
        finished.set()


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(
    runs: Iterable[tuple[Job, Run]], jobs: int
) -> Generator[tuple[Job, Outcome], None, None]:
    """Outcomes as they finish. Closing the iterator, as Ctrl-C does, kills the kernels."""
    import papermill  # noqa: F401  (once, before the threads race to import it)

    pending: dict[Future[Outcome], Job] = {}
    stop = threading.Event()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from keep_busy(
                runs,
                pending,
                submit=lambda run: pool.submit(execute, run, stop.is_set),
                capacity=lambda: jobs,
                finished=lambda: wait(pending, 0.5, FIRST_COMPLETED).done,
            )
        finally:
            stop.set()


def keep_busy(
    runs: Iterable[tuple[Job, Run]],
    pending: dict[Any, Job],
    submit: Callable[[Run], Any],
    capacity: Callable[[], int],
    finished: Callable[[], Iterable[Any]],
) -> Iterator[tuple[Job, Outcome]]:
    """Submit only what can be worked on, so that memory does not grow with the number of runs."""
    queue = iter(runs)
    while True:
        for job, run in islice(queue, max(0, capacity() - len(pending))):
            pending[submit(run)] = job
        if not pending:
            return
        for future in finished():
            try:
                outcome = future.result()
            except Exception as error:  # one run's trouble must not stop the others
                outcome = Outcome(failure=f"{type(error).__name__}: {error}")
            yield pending.pop(future), outcome
