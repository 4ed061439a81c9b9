"""What one process used, with all the children that it waited for."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Usage:
    began: float
    wall: float
    cpu: float
    peak_mib: float
    stdout: str


def run(command: Sequence[str | Path], folder: Path, env: Mapping[str, str], exits: int = 0) -> Usage:
    with tempfile.TemporaryDirectory() as scratch:
        out, err, peak = (Path(scratch, name) for name in ("out", "err", "peak"))
        # A child of this script would count the script's own memory as its peak.
        timed = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={peak}", *command]
        with out.open("w") as stdout, err.open("w") as stderr:
            began = time.monotonic()
            child = subprocess.Popen(
                timed, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
            )
            _, status, used = os.wait4(child.pid, 0)
            wall = time.monotonic() - began
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != exits:
            raise SystemExit(f"{command} exited with {child.returncode}:\n{err.read_text()[-2000:]}")
        cpu = used.ru_utime + used.ru_stime
        return Usage(began, wall, cpu, int(peak.read_text()) / 1024, out.read_text())


def median(results: Iterable[T], of: Callable[[T], float]) -> float:
    return statistics.median(map(of, results))


def bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def require(holds: bool, otherwise: str) -> None:
    """A figure for work that was not done would mean nothing."""
    if not holds:
        raise SystemExit(f"the measurement is void: {otherwise}")
