"""What the mock model says. It keeps no state: the number of tool results tells it the turn."""

import json
import re
from dataclasses import dataclass

# Matching bytes keeps the mock's share of a turn small. Quotes in a message's text are escaped, so
# that text cannot match.
TURNS_WANTED = re.compile(rb'"model":\s*"mock-(\d+)"')
TEST_RUNS = re.compile(rb'"model":\s*"testing-(\d+)"')
TOOL_RESULT = re.compile(rb'"role":\s*"tool"')
STORY_FILE = re.compile(rb"# Where to write your work[^`]*`([^`]+)`")

STORY = """\
# Story

Status: ready-for-dev

## Acceptance Criteria

1. It works.

## Tasks / Subtasks

- [ ] Build it
"""
DONE = {"status": "done", "summary": "Done.", "findings": [], "verdict": "PASS"}
PLAN = {"status": "done", "summary": "It holds.", "real": "yes", "recommendation": "fix"}


@dataclass(frozen=True)
class Call:
    tool: str
    arguments: dict[str, object]


def calls_for(agent: str, item: str, body: bytes) -> list[Call]:
    """None at all stands for the final answer."""
    results = len(TOOL_RESULT.findall(body))
    if wanted := TURNS_WANTED.search(body):
        is_last = results >= int(wanted[1]) - 1
        return [] if is_last else [Call("read_file", {"path": f"data-{results}.txt"})]
    story = (found := STORY_FILE.search(body)) and found[1].decode()
    match agent, results:
        case "story-writer", 0:
            return [Call("write_file", {"path": story, "content": STORY})]
        case "developer", 0:
            return [
                Call("write_file", {"path": f"src/{item}.txt", "content": "works\n"}),
                Call("edit_file", {"path": story, "old": "- [ ]", "new": "- [x]"}),
            ]
        case "developer", _ if (runs := TEST_RUNS.search(body)) and results < 2 + int(runs[1]):
            return [Call("shell", {"command": f"sh test.sh # run {results}"})]
        case "triager", 0:
            return [Call("read_file", {"path": "test.sh"})]
    return [Call("finish", dict(PLAN if agent == "triager" else DONE))]


def completion(calls: list[Call], number: int) -> dict[str, object]:
    def on_the_wire(index: int, call: Call) -> dict[str, object]:
        function = {"name": call.tool, "arguments": json.dumps(call.arguments)}
        return {"id": f"call_{number}_{index}", "type": "function", "function": function}

    message: dict[str, object] = {"role": "assistant", "content": None if calls else "done"}
    if calls:
        message["tool_calls"] = [on_the_wire(*call) for call in enumerate(calls)]
    choice = {"index": 0, "message": message, "finish_reason": "tool_calls" if calls else "stop"}
    return {
        "id": f"chatcmpl-{number}",
        "object": "chat.completion",
        "choices": [choice],
        "usage": {"prompt_tokens": 1, "completion_tokens": 1, "total_tokens": 2},
    }
