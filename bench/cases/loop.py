"""One agent loop on gangline and on its durable peers, in turn."""

import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import mock
import project
import usage
from figures import Figure
from usage import median, require

SCRIPTS = Path(__file__).resolve().parent.parent / "peers"
PEERS = {
    "LangGraph": ["on_langgraph.py"],
    "LangGraph with deltas": ["on_langgraph.py", "--delta"],
    "DBOS": ["on_dbos.py"],
}


@dataclass(frozen=True)
class Loop:
    cpu: float
    peak_mib: float
    first_request: float
    disk: int


Results = dict[str, list[Loop]]


def once(runtime: str, agents: int, turns: int) -> Loop:
    with mock.serving() as model, project.holding(project.reading(model.port, turns)) as place:
        if runtime == "gangline":
            used = place.read_files(agents)
            cpu = used.cpu
        else:
            script, *options = PEERS[runtime]
            options += [f"--port={model.port}", f"--turns={turns}", f"--agents={agents}"]
            options += [f"--database={place.state / 'db.sqlite'}"]
            env = {"PATH": os.environ["PATH"], "HOME": place.env["HOME"]}
            used = usage.run([sys.executable, "-B", SCRIPTS / script, *options], place.root, env)
            cpu = float(used.stdout.splitlines()[-1])
        require(len(model.requests) == agents * turns, f"{runtime} made other requests")
        first_request = model.requests[0].at - used.began
        return Loop(cpu, used.peak_mib, first_request, usage.bytes_in(place.state))


def side_by_side(runs: int, agents: int, turns: int) -> Results:
    """Interleaved, so that a slow minute of the machine hits all alike."""
    results: Results = {runtime: [] for runtime in ("gangline", *PEERS)}
    for _ in range(runs):
        for runtime, loops in results.items():
            loops.append(once(runtime, agents, turns))
    return results


def against_best(
    work: str, results: Results, of: Callable[[Loop], float], unit: str, times_less: int
) -> Figure:
    medians = {runtime: median(loops, of) for runtime, loops in results.items()}
    listed = ", ".join(f"{runtime} {value:.4g} {unit}" for runtime, value in medians.items())
    ratio = min(medians[peer] for peer in PEERS) / medians["gangline"]
    target = f"at most 1/{times_less} of the best peer's" if times_less > 1 else "below every peer's"
    return Figure(work, f"{listed}: 1/{ratio:.1f}", target, ratio >= times_less)


def start(runs: int) -> Iterator[Figure]:
    results, work = side_by_side(runs, 1, 1), "Start to first model request"
    yield against_best(work, results, lambda loop: loop.first_request * 1000, "ms", 15)


def turns(runs: int) -> Iterator[Figure]:
    results, work = side_by_side(runs, 1, 200), "One agent, 200 turns: CPU per turn"
    yield against_best(work, results, lambda loop: loop.cpu * 1000 / 200, "ms", 10)

    disk = {runtime: median(loops, lambda loop: loop.disk) / 1e6 for runtime, loops in results.items()}
    listed = ", ".join(f"{runtime} {size:.3g} MB" for runtime, size in disk.items())
    is_small = disk["gangline"] <= 2 * disk["DBOS"]
    yield Figure("Disk after 200 turns", listed, "at most twice DBOS's", is_small)
    more = once("gangline", 1, 2000).disk / 1e6
    growth = more / disk["gangline"]
    yield Figure("Disk after 2,000 turns", f"{more:.3g} MB: {growth:.1f} times", "linear", growth <= 12)


def fanout(runs: int) -> Iterator[Figure]:
    results, work = side_by_side(runs, 1000, 5), "1,000 agents of 5 turns, 64 at a time"
    yield against_best(f"{work}: CPU", results, lambda loop: loop.cpu, "s", 15)
    yield against_best(f"{work}: peak memory", results, lambda loop: loop.peak_mib, "MiB", 1)
