"""A model server on loopback, in a thread of the benchmark. It notes every request."""

import asyncio
import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import roles


@dataclass(frozen=True)
class Request:
    at: float
    agent: str
    item: str


@dataclass
class Mock:
    latency: float
    port: int = 0
    requests: list[Request] = field(default_factory=list)
    # Bodies sent to Anthropic's Messages API, which is only there to be measured and always refuses.
    messages: list[bytes] = field(default_factory=list)

    async def answer(self, target: str, headers: dict[str, str], body: bytes) -> tuple[int, object]:
        if target != "/v1/chat/completions":
            if target.partition("?")[0] == "/v1/messages":
                self.messages.append(body)
            return 400, {"type": "error", "error": {"type": "invalid_request_error", "message": "no"}}
        agent, item = headers.get("x-gangline-agent", ""), headers.get("x-gangline-item", "")
        self.requests.append(Request(time.monotonic(), agent, item))
        reply = roles.completion(roles.calls_for(agent, item, body), len(self.requests))
        if self.latency:
            await asyncio.sleep(self.latency)
        return 200, reply

    async def converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            while True:
                start, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().splitlines()
                pairs = (line.partition(": ") for line in lines)
                headers = {name.lower(): value for name, _, value in pairs}
                body = await reader.readexactly(int(headers.get("content-length", 0)))
                status, reply = await self.answer(start.split()[1], headers, body)
                data = json.dumps(reply).encode()
                head = f"HTTP/1.1 {status} -\r\nContent-Type: application/json\r\n"
                writer.write(f"{head}Content-Length: {len(data)}\r\n\r\n".encode() + data)
                await writer.drain()
        except (asyncio.IncompleteReadError, asyncio.CancelledError, ConnectionError):
            writer.close()


@contextmanager
def serving(latency: float = 0) -> Iterator[Mock]:
    mock, is_ready, has_ended = Mock(latency), threading.Event(), threading.Event()

    async def serve() -> None:
        server = await asyncio.start_server(mock.converse, "127.0.0.1", 0, backlog=1024)
        mock.port = server.sockets[0].getsockname()[1]
        is_ready.set()
        await asyncio.to_thread(has_ended.wait)
        server.close()

    thread = threading.Thread(target=asyncio.run, args=(serve(),))
    thread.start()
    is_ready.wait()
    try:
        yield mock
    finally:
        has_ended.set()
        thread.join()
