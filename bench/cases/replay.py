"""Opening a long run that is not finished."""

import json
from collections.abc import Iterator

import mock
import project
from figures import Figure
from usage import Usage, median, require

AGENTS, TURNS, EVENTS = 8400, 5, 100_000


def long_run(place: project.Project) -> int:
    """Returns the number of its events."""
    place.read_files_and_wait(AGENTS)
    events = json.loads(place.gangline("log").stdout.splitlines()[-1])["seq"]
    require(events >= EVENTS, f"the run has only {events} events")
    return int(events)


def measure(runs: int) -> Iterator[Figure]:
    with mock.serving() as model, project.holding(project.reading(model.port, TURNS)) as place:
        events = long_run(place)

        def without_summary(command: str, exits: int) -> Usage:
            """As after a crash. With its summary, `status` would not open the log."""
            for summary in place.state.rglob("summary.json"):
                summary.unlink()
            return place.gangline(command, exits=exits)

        for command, exits in ("status", 0), ("resume", 3):
            results = [without_summary(command, exits) for _ in range(runs)]
            wall, peak = median(results, lambda it: it.wall), median(results, lambda it: it.peak_mib)
            yield Figure(
                f"Replay of {events:,} events, for {command}",
                f"{wall:.2f} s, {peak:.0f} MiB",
                "under 1 s and 150 MiB",
                wall < 1 and peak < 150,
            )
        require(len(model.requests) == AGENTS * TURNS, "a resume asked the model again")
