"""DBOS on SQLite in WAL mode: a workflow for each agent, and a step for each call."""

import asyncio
import sqlite3
from contextlib import closing

from common import ARGS, PROMPT, Message, chat, measure, run_tool
from dbos import DBOS

with closing(sqlite3.connect(ARGS.database)) as connection:
    connection.execute("PRAGMA journal_mode=WAL")

DBOS(
    config={
        "name": "bench",
        "system_database_url": f"sqlite:///{ARGS.database}",
        "enable_otlp": False,
        "log_level": "ERROR",
    }
)


@DBOS.step()
async def model_step(messages: list[Message]) -> Message:
    return await chat(messages)


@DBOS.step()
async def tool_step(call: Message) -> Message:
    return run_tool(call)


@DBOS.workflow()
async def agent(_: int) -> str:
    messages = [PROMPT]
    while calls := (reply := await model_step(messages)).get("tool_calls"):
        messages += [reply, *[await tool_step(call) for call in calls]]
    return reply["content"]


DBOS.launch()
try:
    asyncio.run(measure(agent))
finally:
    DBOS.destroy()
