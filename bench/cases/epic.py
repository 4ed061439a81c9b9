"""How much a delivery adds to the time that its model takes."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import mock
import project
from figures import Figure
from usage import Usage, median, require

STORIES, JOBS, LATENCY = 12, 4, 1.0


def deliver(place: project.Project, stories: int, jobs: int = JOBS) -> Usage:
    used = place.gangline("deliver", "--all", f"--jobs={jobs}", "--order=independent", "--headless")
    items = place.git("log", "--format=%(trailers:key=Gangline-Item,valueonly)", "gangline/main")
    require(len(items.split()) == stories, "not every story got its commit")
    return used


def replies_in_a_row(requests: list[mock.Request]) -> int:
    """Each agent of an item waits for the one before, but the reviewers read at the same time."""
    turns = Counter(request.agent for request in requests)
    reviews = [count for agent, count in turns.items() if agent.startswith("reviewer-")]
    return turns.total() - sum(reviews) + max(reviews, default=0)


def once() -> tuple[float, float]:
    """The wall time, and what it would be if nothing but the model took any."""
    with (
        mock.serving(LATENCY) as model,
        project.holding(project.planned(model.port, STORIES, STORIES)) as place,
    ):
        used = deliver(place, STORIES)
    by_item = defaultdict[str, list[mock.Request]](list)
    for request in model.requests:
        by_item[request.item].append(request)
    # The tests at the epic's end belong to no item, and can share the jobs as the stories do.
    return used.wall, sum(map(replies_in_a_row, by_item.values())) / JOBS * LATENCY


def measure(runs: int) -> Iterator[Figure]:
    results = [once() for _ in range(runs)]
    wall, ideal = median(results, lambda times: times[0]), results[0][1]
    yield Figure(
        "12 independent stories, --jobs 4, 1 s per model reply",
        f"{wall:.2f} s against an ideal {ideal:.0f} s: {wall / ideal:.3f} times",
        "within 1.15 times",
        wall <= 1.15 * ideal,
    )
