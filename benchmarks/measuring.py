"""What the benchmarks share: timers, and a way to run a job in a process of its own."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]

Figures = dict[str, float]
Job = Callable[[str, str | None, Path], Figures]
"""Takes a spec, the data folder and a scratch folder."""


class Row(NamedTuple):
    """The target is the most that ``own`` over ``peer`` may be."""

    name: str
    own: float
    peer: float
    target: float


@dataclass(frozen=True)
class Bench:
    data: str | None
    scratch: Path

    def starter(self, model: str) -> str:
        """A library model on generated data."""
        folder = self.scratch / model.replace("/", "-")
        subprocess.run([sys.executable, "-m", "loadspec", "init", model, folder], check=True, capture_output=True)
        return str(folder / "spec.yaml")

    def measure(self, job: Job, spec: str) -> Figures:
        """In a new process, so that peak memory is the job's alone."""
        arguments = ["--data", self.data or "", "--job", job.__module__, job.__name__, spec, str(self.scratch)]
        done = subprocess.run(
            [sys.executable, ROOT / "benchmarks/run.py", *arguments], check=True, stdout=subprocess.PIPE
        )
        return dict(json.loads(done.stdout))


def timed(job: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median seconds of a job, and its last result."""
    seconds, result = [], None
    for _ in range(repeats):
        result = None
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
    return median(seconds), result


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss carries over from the parent process
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
