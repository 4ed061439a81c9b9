"""Checks request bodies against the request types of the vendors' own SDKs.

Reads one JSON object a line, {"api": ..., "body": ...}, and answers each with a line:
`ok`, or `refused: ` and the reason.
"""

import json
import sys
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any, Literal

from anthropic.types import message_create_params as messages
from google.genai import types as gemini
from openai.types.chat import completion_create_params as chat
from openai.types.responses import response_create_params as responses
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError
from pydantic.alias_generators import to_camel

# By API and by whether the reply is streamed.
REQUEST_TYPES: dict[tuple[str, bool], type] = {
    ("anthropic", True): messages.MessageCreateParamsStreaming,
    ("anthropic", False): messages.MessageCreateParamsNonStreaming,
    ("openai-chat", True): chat.CompletionCreateParamsStreaming,
    ("openai-chat", False): chat.CompletionCreateParamsNonStreaming,
    ("openai-responses", True): responses.ResponseCreateParamsStreaming,
    ("openai-responses", False): responses.ResponseCreateParamsNonStreaming,
}


class GeminiTurn(gemini.Content):
    """The SDK's own type takes any role."""

    role: Literal["user", "model"]


class GeminiRequest(BaseModel):
    """The SDK has types for the parts of a request body, but none for the whole."""

    model_config = ConfigDict(extra="forbid", alias_generator=to_camel, val_json_bytes="base64")

    contents: list[GeminiTurn]
    generation_config: gemini.GenerationConfig
    system_instruction: gemini.Content | None = None
    tools: list[gemini.Tool] | None = None
    continuation_token: bytes | None = None


@cache
def adapter_for(api: str, streamed: bool) -> TypeAdapter[Any]:
    return TypeAdapter(REQUEST_TYPES[api, streamed])


def consume(value: object) -> None:
    """Fields typed as iterables are validated only when something iterates over them."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, (list, Iterator)):
        for child in value:
            consume(child)


def check(api: str, body: dict[str, Any]) -> None:
    if api != "gemini":
        adapter = adapter_for(api, body.get("stream") is True)
        consume(adapter.validate_python(body, extra="forbid", strict=True))
        return
    with warnings.catch_warnings():
        # The SDK only warns of a value that an enum does not have.
        warnings.simplefilter("error", UserWarning)
        GeminiRequest.model_validate_json(json.dumps(body))


def main() -> None:
    for line in sys.stdin:
        request = json.loads(line)
        try:
            check(request["api"], request["body"])
        except (ValidationError, UserWarning) as reason:
            print("refused:", " ".join(str(reason).split()))
        else:
            print("ok")


if __name__ == "__main__":
    main()
