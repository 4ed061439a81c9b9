"""Runs the cases, and prints each figure beside its target. Exits 1 if one is missed."""

import argparse
import os
import platform
import sys
from collections.abc import Callable, Iterator

from cases import dashboard, epic, loop, playbooks, prompt, replay, scaling, workers
from figures import Figure

CASES: dict[str, Callable[[int], Iterator[Figure]]] = {
    "start": loop.start,
    "turns": loop.turns,
    "fanout": loop.fanout,
    "epic": epic.measure,
    "workers": workers.measure,
    "replay": replay.measure,
    "more-stories": scaling.stories,
    "more-findings": scaling.findings,
    "more-turns": scaling.turns,
    "more-runs": scaling.past_runs,
    "prompt": prompt.measure,
    "playbooks": playbooks.measure,
    "dashboard": dashboard.measure,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of: {', '.join(CASES)}")
    parser.add_argument("--runs", type=int, default=3, help="each figure is a median of so many")
    args = parser.parse_args()
    if unknown := [case for case in args.cases if case not in CASES]:
        parser.error(f"no case is called {unknown[0]}; there are {', '.join(CASES)}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}\n")
    missed = False
    for case in args.cases or CASES:
        for figure in CASES[case](args.runs):
            print(figure, flush=True)
            missed |= figure.is_met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
