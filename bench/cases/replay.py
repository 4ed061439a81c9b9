"""Opening a long run that is not finished."""

import json
import os
import shutil
from collections.abc import Iterator

import mock
import project
from figures import Figure
from usage import Usage, median, require

AGENTS, TURNS, EVENTS = 7700, 5, 100_000


def count_events(place: project.Project) -> int:
    events = json.loads(place.gangline("log").stdout.splitlines()[-1])["seq"]
    require(events >= EVENTS, f"the run has only {events} events")
    return int(events)


def measure(runs: int) -> Iterator[Figure]:
    with mock.serving() as model, project.holding(project.reading(model.port, TURNS)) as place:
        place.read_files_and_wait(AGENTS)
        # As a crash leaves it: with no summary, and with a log that sled has never had to recover.
        crashed = place.top / "crashed"
        shutil.copytree(place.state, crashed, ignore=shutil.ignore_patterns("summary.json"))
        events = count_events(place)

        def after_the_crash(command: str, exits: int) -> Usage:
            shutil.rmtree(place.state)
            shutil.copytree(crashed, place.state)
            os.sync()
            return place.gangline(command, exits=exits)

        for command, exits in ("status", 0), ("resume", 3):
            results = [after_the_crash(command, exits) for _ in range(runs)]
            wall, peak = median(results, lambda it: it.wall), median(results, lambda it: it.peak_mib)
            yield Figure(
                f"Replay of {events:,} events, for {command}",
                f"{wall:.2f} s, {peak:.0f} MiB",
                "under 1 s and 150 MiB",
                wall < 1 and peak < 150,
            )
        require(len(model.requests) == AGENTS * TURNS, "a resume asked the model again")
