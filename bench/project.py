"""Throw-away projects for gangline to work in, with none of the user's settings or keys."""

import os
import random
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import usage
from usage import Usage

BINARY = Path(os.environ["GANGLINE_BIN"]).resolve()
ARTIFACTS = "_bmad-output/implementation-artifacts"

READER = "---\ntools: [read_file]\nmax_turns: 10000\n---\nYou read files.\n"
READING = """\
inputs:
  agents: {default: 1}
  stop: {default: -1}
steps:
  - id: all
    for_each: range(inputs.agents | int)
    jobs: 64
    steps:
      - {id: read, agent: reader, task: Read the data files until you are done.}
      - {id: wait, if: item == inputs.stop | int, gate: "Go on?", choices: [go]}
"""


@dataclass(frozen=True)
class Project:
    top: Path

    @property
    def root(self) -> Path:
        return self.top / "project"

    @property
    def state(self) -> Path:
        return self.top / "state"

    @property
    def env(self) -> dict[str, str]:
        home = str(self.top / "home")
        return {"PATH": os.environ["PATH"], "HOME": home, "GANGLINE_STATE_DIR": str(self.state)}

    def gangline(self, *args: str, exits: int = 0) -> Usage:
        return usage.run([BINARY, *args, "--json"], self.root, self.env, exits)

    def git(self, *args: str) -> str:
        return subprocess.check_output(["git", *args], cwd=self.root, env=self.env, text=True)

    def read_files(self, agents: int) -> Usage:
        return self.gangline("run", "reading", f"--input=agents={agents}", "--headless")

    def read_files_and_wait(self, agents: int) -> Usage:
        """Leaves the run unfinished, with its last item at a gate."""
        inputs = f"--input=agents={agents}", f"--input=stop={agents - 1}"
        return self.gangline("run", "reading", *inputs, exits=3)


@contextmanager
def holding(files: Mapping[str, str]) -> Iterator[Project]:
    with tempfile.TemporaryDirectory(prefix="gangline-bench-") as top:
        project = Project(Path(top))
        project.state.mkdir()
        identity = {"../home/.gitconfig": "[user]\nname = bench\nemail = bench@example.org\n"}
        project.root.mkdir()
        for name, text in {**files, **identity}.items():
            path = project.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        for args in ("init -q -b main", "add .", "commit -qm Start"):
            project.git(*args.split())
        # Otherwise the first sync that is measured would wait for these files too.
        os.sync()
        yield project


def settings(port: int, model: str, api: str = "openai-chat") -> dict[str, str]:
    text = f"""\
provider = "mock"
verify.commands = ["sh test.sh"]

[providers.mock]
api = "{api}"
base_url = "http://127.0.0.1:{port}/v1"
model = "{model}"
stream = false
max_concurrent = 64

[models.{model}]
context = 10000000
"""
    return {".gangline/config.toml": text, "test.sh": "! grep -rs broken src\n"}


def reading(port: int, turns: int) -> dict[str, str]:
    """For agents that read another file of 2 KB in each turn."""
    return {
        **settings(port, f"mock-{turns}"),
        **{f"data-{n}.txt": random.Random(n).randbytes(1024).hex() for n in range(turns)},
        ".gangline/agents/reader.md": READER,
        ".gangline/workflows/reading.yaml": READING,
    }


def planned(
    port: int, stories: int, per_epic: int, api: str = "openai-chat", model: str = "team"
) -> dict[str, str]:
    """A backlog of stories that are still to be written, and need nothing of each other."""
    board, epics = "development_status:\n", ""
    for index in range(stories):
        epic, number = (part + 1 for part in divmod(index, per_epic))
        if number == 1:
            board += f"  epic-{epic}: backlog\n"
            epics += f"## Epic {epic}: Part {epic}\n\n"
        board += f"  {epic}-{number}-piece: backlog\n"
        epics += f"### Story {epic}.{number}: Piece\n\nAdd piece {index}.\n\n"
    return {
        **settings(port, model, api),
        f"{ARTIFACTS}/sprint-status.yaml": board,
        "_bmad-output/planning-artifacts/epics.md": epics,
    }
