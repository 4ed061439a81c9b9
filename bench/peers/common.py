"""What the peers share: the arguments, the tool, the model call and the timed fan-out."""

import argparse
import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import httpx

Message = dict[str, Any]

parser = argparse.ArgumentParser()
for option in ("--port", "--turns", "--agents"):
    parser.add_argument(option, type=int, required=True)
parser.add_argument("--database", type=Path, required=True)
parser.add_argument("--delta", action="store_true")
ARGS = parser.parse_args()

AT_A_TIME = 64
PROMPT: Message = {"role": "user", "content": "Read the data files until you are done."}
SCHEMA = {"type": "object", "properties": {"path": {"type": "string"}}, "required": ["path"]}
READ_FILE = {"name": "read_file", "description": "Read a file.", "parameters": SCHEMA}

# A client for each connection. A shared httpx pool scans all of its connections on every request,
# which would be billed to the peer.
idle_clients: list[httpx.AsyncClient] = []


def run_tool(call: Message) -> Message:
    path = Path(json.loads(call["function"]["arguments"])["path"])
    return {"role": "tool", "tool_call_id": call["id"], "content": Path(path.name).read_text()}


async def chat(messages: list[Message]) -> Message:
    # This is plain HTTP on loopback, so `verify=False` only spares loading the trust store.
    client = (
        idle_clients.pop()
        if idle_clients
        else httpx.AsyncClient(trust_env=False, verify=False, timeout=120)
    )
    tools = [{"type": "function", "function": READ_FILE}]
    body = {"model": f"mock-{ARGS.turns}", "messages": messages, "tools": tools}
    response = await client.post(f"http://127.0.0.1:{ARGS.port}/v1/chat/completions", json=body)
    idle_clients.append(client)
    return response.raise_for_status().json()["choices"][0]["message"]


async def measure(agent: Callable[[int], Awaitable[str]]) -> None:
    """Runs every agent, and prints the seconds of CPU that took, imports and set-up left out."""
    slots = asyncio.Semaphore(AT_A_TIME)

    async def one(number: int) -> None:
        async with slots:
            assert await agent(number) == "done"

    before = time.process_time()
    await asyncio.gather(*map(one, range(ARGS.agents)))
    print(time.process_time() - before)
