"""Reads one OTLP request from stdin with OpenTelemetry's own classes, and prints its spans as JSON."""

import json
import sys
from collections.abc import Iterable

from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from opentelemetry.proto.common.v1.common_pb2 import AnyValue, KeyValue
from opentelemetry.proto.trace.v1.trace_pb2 import Span, Status


def plain(value: AnyValue) -> object:
    kind = value.WhichOneof("value")
    if kind == "array_value":
        return [plain(each) for each in value.array_value.values]
    return getattr(value, kind)


def by_key(attributes: Iterable[KeyValue]) -> dict[str, object]:
    pairs = [(attribute.key, plain(attribute.value)) for attribute in attributes]
    assert len(dict(pairs)) == len(pairs), f"a key is repeated in {pairs}"
    return dict(pairs)


def main() -> None:
    body = sys.stdin.buffer.read()
    request = ExportTraceServiceRequest.FromString(body)
    request.DiscardUnknownFields()
    assert request.SerializeToString() == body, "a field is unknown, or not written as protobuf would"
    spans = [
        {
            "name": span.name,
            "trace": span.trace_id.hex(),
            "id": span.span_id.hex(),
            "parent": span.parent_span_id.hex(),
            "kind": Span.SpanKind.Name(span.kind),
            "status": Status.StatusCode.Name(span.status.code),
            "start": span.start_time_unix_nano,
            "end": span.end_time_unix_nano,
            "attributes": by_key(span.attributes),
            "resource": by_key(resource.resource.attributes),
        }
        for resource in request.resource_spans
        for scope in resource.scope_spans
        for span in scope.spans
    ]
    json.dump(spans, sys.stdout)


if __name__ == "__main__":
    main()
