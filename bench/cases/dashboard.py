"""The dashboard's page of a long run."""

import http.client
import json
import statistics
import subprocess
import time
from collections.abc import Iterator
from urllib.parse import urlsplit

import mock
import project
from cases import replay
from figures import Figure
from usage import require


def seconds_for(link: str, path: str) -> float:
    address, began = urlsplit(link), time.monotonic()
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    connection.request("GET", path, headers={"Authorization": f"Bearer {link.partition('=')[2]}"})
    response = connection.getresponse()
    require(response.status == 200 and bool(response.read()), f"{path} gave {response.status}")
    return time.monotonic() - began


def measure(runs: int) -> Iterator[Figure]:
    with mock.serving() as model, project.holding(project.reading(model.port, replay.TURNS)) as place:
        place.read_files_and_wait(replay.AGENTS)
        events, run = replay.count_events(place), json.loads(place.gangline("status").stdout)["run"]
        command = [str(project.BINARY), "serve", "--port", "0"]
        with subprocess.Popen(
            command, cwd=place.root, env=place.env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as server:
            try:
                assert server.stdout
                link = server.stdout.readline().decode().split()[-1]
                first, *later = (seconds_for(link, f"/runs/{run}") for _ in range(runs + 1))
            finally:
                server.terminate()
    measured = f"{first:.2f} s on the first visit, then {statistics.median(later) * 1000:.0f} ms"
    yield Figure(f"The dashboard's page of a run of {events:,} events", measured)
