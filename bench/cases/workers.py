"""What more workers gain on stories whose checks wait, as on a database, and use no core."""

import socket
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import mock
import project
from cases import epic
from figures import Figure
from usage import median, require

STORIES, CHECK_SECONDS, DEVELOPER_RUNS = 8, 1, 3
NATS = Path("target/tools/nats/bin/nats-server").resolve()


@contextmanager
def started(command: Sequence[str | Path], ready: str, folder: Path, env: Mapping[str, str]) -> Iterator[None]:
    """Neither program says enough afterwards to fill a pipe."""
    with subprocess.Popen(command, cwd=folder, env=env, stderr=subprocess.PIPE, text=True) as process:
        try:
            require(any(ready in line for line in process.stderr or ()), f"{command[0]} did not start")
            yield
        finally:
            process.kill()


@contextmanager
def server() -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="gangline-bench-") as store:
        command = [NATS, "--jetstream", f"--store_dir={store}", "--addr=127.0.0.1", f"--port={port}"]
        with started(command, "Server is ready", Path(store), {}):
            yield port


def once(workers: int) -> float:
    with mock.serving() as model, server() as port, ExitStack() as stack:
        files = project.planned(model.port, STORIES, STORIES, model=f"testing-{DEVELOPER_RUNS}")
        files["test.sh"] = f"sleep {CHECK_SECONDS}\n"
        files[".gangline/config.toml"] += (
            f'[cluster]\nurl = "nats://127.0.0.1:{port}"\nproject = "bench"\n'
            "[deliver]\ntester = false\nretrospective = false\n"
        )
        leader = stack.enter_context(project.holding(files))
        for _ in range(workers):
            machine = stack.enter_context(project.holding(files))
            stack.enter_context(started([project.BINARY, "worker"], "is ready", machine.root, machine.env))
        return epic.deliver(leader, STORIES, workers).wall


def measure(runs: int) -> Iterator[Figure]:
    if not NATS.exists():
        subprocess.run([".ci/oracles/install-nats"], check=True)
    walls = {workers: median(range(runs), lambda _: once(workers)) for workers in (1, 2, 4)}
    yield Figure(
        f"{STORIES} independent stories on 1, 2 and 4 workers; the checks wait {CHECK_SECONDS} s, "
        f"and each developer runs them {DEVELOPER_RUNS} times",
        ", ".join(f"{wall:.1f} s ({walls[1] / wall:.2f} times as fast)" for wall in walls.values()),
    )
