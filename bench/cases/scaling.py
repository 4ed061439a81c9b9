"""The CPU time of gangline and its git calls, for ten times the work. The model answers at once."""

import json
from collections.abc import Callable, Iterator

import mock
import project
from cases import epic
from figures import Figure
from usage import median, require


def tenfold(noun: str, few: int, runs: int, cpu_for: Callable[[int], float]) -> Figure:
    results = [(cpu_for(few), cpu_for(10 * few)) for _ in range(runs)]
    small, large = median(results, lambda pair: pair[0]), median(results, lambda pair: pair[1])
    return Figure(
        f"{few:,} and {10 * few:,} {noun}",
        f"{small:.3g} s and {large:.3g} s of CPU: {large / small:.1f} times",
        "at most 12 times",
        large <= 12 * small,
    )


def stories(runs: int) -> Iterator[Figure]:
    def cpu_for(count: int) -> float:
        with mock.serving() as model, project.holding(project.planned(model.port, count, 10)) as place:
            return epic.deliver(place, count).cpu

    yield tenfold("stories", 20, runs, cpu_for)


def findings(runs: int) -> Iterator[Figure]:
    def cpu_for(count: int) -> float:
        found = [{"title": f"Value {n} is unchecked", "severity": "high"} for n in range(count)]
        with mock.serving() as model:
            files = {**project.settings(model.port, "team"), "found.json": json.dumps(found)}
            with project.holding(files) as place:
                used = place.gangline("triage", "found.json", "--headless", exits=3)
        require(len(json.loads(used.stdout)["gates"]) == count, "not every finding was researched")
        return used.cpu

    yield tenfold("findings", 200, runs, cpu_for)


def turns(runs: int) -> Iterator[Figure]:
    def cpu_for(agents: int, turns: int) -> float:
        with mock.serving() as model, project.holding(project.reading(model.port, turns)) as place:
            return place.read_files(agents).cpu

    yield tenfold("turns, 5 to an agent", 1000, runs, lambda count: cpu_for(count // 5, 5))
    for few in 20, 200:
        yield tenfold("turns of one conversation", few, runs, lambda count: cpu_for(1, count))


def past_runs(runs: int) -> Iterator[Figure]:
    def cpu_for(count: int) -> float:
        with mock.serving() as model, project.holding(project.reading(model.port, 1)) as place:
            for _ in range(count):
                place.read_files(1)
            listed = place.gangline("runs")
            require(len(json.loads(listed.stdout)) == count, "not every run is listed")
            others = place.gangline("status"), place.gangline("gates"), place.read_files(1)
            return listed.cpu + sum(used.cpu for used in others)

    yield tenfold("past runs, for runs, status, gates and a new run", 100, runs, cpu_for)
