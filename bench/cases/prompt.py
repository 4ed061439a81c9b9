"""The bytes that gangline's developer and Claude Code send for a task, at the same mock.

Claude Code is a pinned copy, with an empty home, a made-up key and no network but loopback.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import mock
import project
import roles
from figures import Figure
from usage import require

TOP = Path(__file__).resolve().parents[2]
CLAUDE = TOP / "target/tools/clis/node_modules/.bin/claude"


def size_of(body: bytes) -> int:
    """Messages count too, since both put instructions there."""
    request = json.loads(body)
    parts = [request[part] for part in ("system", "tools", "messages")]
    return len(json.dumps(parts, ensure_ascii=False, separators=(",", ":")).encode())


def first_requests() -> list[int]:
    with mock.serving() as model:
        files = project.planned(model.port, 1, 1, api="anthropic")
        board, story = (f"{project.ARTIFACTS}/{name}" for name in ("sprint-status.yaml", "1-1-piece.md"))
        files |= {board: files[board].replace("piece: backlog", "piece: ready-for-dev"), story: roles.STORY}
        with project.holding(files) as place:
            place.gangline("deliver", "--headless", exits=1)
            ours, model.messages = model.messages[0], []
            require(b"Implement story 1" in ours, "the first request is not the developer's")
            env = place.env | {
                "ANTHROPIC_BASE_URL": f"http://127.0.0.1:{model.port}",
                "ANTHROPIC_API_KEY": "made-up",
                "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1",
            }
            command = [str(CLAUDE), "--print", f"Implement the story in {story}."]
            subprocess.run(command, cwd=place.root, env=env, input=b"", capture_output=True, timeout=120)
    with_tools = [body for body in model.messages if json.loads(body).get("tools")]
    require(bool(with_tools), "Claude Code sent no request with tools")
    return [size_of(ours), size_of(with_tools[0])]


def measure(_runs: int) -> Iterator[Figure]:
    if not CLAUDE.exists():
        subprocess.run(TOP / ".ci/oracles/install-clis", check=True)
    only_loopback = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    only_loopback += ["sh", "-c", 'PATH=$PATH:/usr/sbin:/sbin ip link set lo up && exec "$@"', "sh"]
    env = {"PATH": os.environ["PATH"], "GANGLINE_BIN": str(project.BINARY)}
    command = [*only_loopback, sys.executable, "-B", "-m", "cases.prompt"]
    ours, theirs = json.loads(subprocess.check_output(command, cwd=TOP / "bench", env=env))
    yield Figure(
        "Prompt, tool definitions and task, in the first request",
        f"gangline {ours:,} bytes, Claude Code {theirs:,} bytes: 1/{theirs / ours:.1f}",
        "at most 1/4",
        4 * ours <= theirs,
    )


if __name__ == "__main__":
    print(first_requests())
