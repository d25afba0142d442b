"""The message classes of the package mellinfit.v1."""

from typing import Any

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from numpy.typing import NDArray

from mellinfit._wire.descriptors import descriptor_set
from mellinfit.errors import MellinfitError

SERVICE = "/mellinfit.v1.Mellinfit/"


def _make_classes() -> dict[str, Any]:
    """All at once, and kept: protobuf 4 crashes on a field whose class does not exist."""
    # A pool of our own cannot clash with stubs that a user generates from the same files.
    pool, pending, classes = descriptor_pool.DescriptorPool(), [], {}
    for file in descriptor_pb2.FileDescriptorSet.FromString(descriptor_set()).file:
        pool.Add(file)
        pending += pool.FindFileByName(file.name).message_types_by_name.values()
    while pending:
        descriptor = pending.pop()
        classes[descriptor.full_name] = message_factory.GetMessageClass(descriptor)
        pending += descriptor.nested_types
    return classes


_classes = _make_classes()


def message(name: str) -> Any:
    """The class of a message of any of the .proto files, such as "EvaluateRequest"."""
    return _classes[f"mellinfit.v1.{name}"]


Dataset = message("Dataset")
EvaluateRequest = message("EvaluateRequest")
EvaluateResponse = message("EvaluateResponse")
FileChunk = message("FileChunk")
FileRef = message("FileRef")
Loaded = message("Loaded")
LoadRequest = message("LoadRequest")
LoadResponse = message("LoadResponse")
MinimizeRequest = message("MinimizeRequest")
MinimizeResponse = message("MinimizeResponse")
StatusResponse = message("StatusResponse")


def _varint(value: int) -> bytes:
    encoded = b""
    while value > 0x7F:
        encoded += bytes([value & 0x7F | 0x80])
        value >>= 7
    return encoded + bytes([value])


def _key(field: str, wire_type: int) -> bytes:
    return _varint(EvaluateRequest.DESCRIPTOR.fields_by_name[field].number << 3 | wire_type)


_SETS = _key("sets", 0)
_ARRAYS = {name: _key(name, 2) for name in EvaluateRequest.DESCRIPTOR.fields_by_name}


def evaluate_request(head: bytes, arrays: dict[str, NDArray[np.float64]], rows: slice) -> bytes:
    """Completes a serialized EvaluateRequest with one copy of the arrays; protobuf makes four."""
    parts: list[Any] = [head, _SETS, _varint(rows.stop - rows.start)]
    for name, whole in arrays.items():
        if (array := whole[rows]).size:
            parts += _ARRAYS[name], _varint(array.nbytes), np.ascontiguousarray(array).data
    return b"".join(parts)


def unpack(packed: bytes, result: NDArray[Any], rows: slice, sets: int) -> None:
    """Copies what a response has for these rows into the result of all sets."""
    width = result.nbytes // sets
    if len(packed) != width * (rows.stop - rows.start):
        raise MellinfitError("the server's response does not have the size of the request")
    if width:
        result.data.cast("B")[rows.start * width : rows.stop * width] = packed
