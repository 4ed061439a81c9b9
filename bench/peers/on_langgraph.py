"""LangGraph on SQLite, with `durability="sync"`. `--delta` uses its beta delta channel."""

import asyncio
import operator
from typing import Annotated, Any, TypedDict

from common import ARGS, PROMPT, Message, chat, measure, run_tool
from langgraph.channels.delta import DeltaChannel
from langgraph.checkpoint.sqlite.aio import AsyncSqliteSaver
from langgraph.graph import END, START, StateGraph


class Entry(TypedDict):
    """The delta channel would turn a bare message into one of LangChain's heavier classes."""

    raw: Message


def extended(entries: list[Entry], writes: list[list[Entry]]) -> list[Entry]:
    return entries + [entry for write in writes for entry in write]


CHANNEL: Any = DeltaChannel(extended) if ARGS.delta else operator.add


class State(TypedDict):
    messages: Annotated[list, CHANNEL]


async def model(state: State) -> State:
    return {"messages": [Entry(raw=await chat([entry["raw"] for entry in state["messages"]]))]}


async def tools(state: State) -> State:
    calls = state["messages"][-1]["raw"]["tool_calls"]
    return {"messages": [Entry(raw=run_tool(call)) for call in calls]}


async def route(state: State) -> str:
    return "tools" if state["messages"][-1]["raw"].get("tool_calls") else END


async def main() -> None:
    graph = StateGraph(State).add_node(model).add_node(tools).add_conditional_edges("model", route)
    graph.add_edge(START, "model").add_edge("tools", "model")
    async with AsyncSqliteSaver.from_conn_string(str(ARGS.database)) as saver:
        await saver.setup()
        app = graph.compile(checkpointer=saver)

        async def agent(number: int) -> str:
            config = {"configurable": {"thread_id": str(number)}, "recursion_limit": 3 * ARGS.turns}
            state = await app.ainvoke({"messages": [Entry(raw=PROMPT)]}, config, durability="sync")
            return state["messages"][-1]["raw"]["content"]

        await measure(agent)


asyncio.run(main())
