# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual radio's messages, and its sockets."""

import stat
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zmq

from ..burst._settings import MOST_ANTENNAS
from ..runtime._arguments import Array

MOST_SAMPLES = 2**13  # of each channel in a message
#: A mark, the version, the channels, whether a burst ends, the rate, and the first index.
_HEAD = struct.Struct("<4sBB?xdQ")
_MARK, _VERSION = b"UWBZ", 1
_SAMPLE = np.dtype("<c8")
_LINGER_MILLISECONDS = 2000
_RECONNECT_MILLISECONDS = 20


class Message(NamedTuple):
    samples: Array  # a row per channel
    ends_burst: bool
    sample_rate: float
    first: int  # how many samples the sender sent before these

    def packed(self) -> bytes:
        head = _HEAD.pack(_MARK, _VERSION, len(self.samples), *self[1:])
        return head + self.samples.astype(_SAMPLE, copy=False).tobytes()


def unpacked(data: bytes) -> Message | None:
    if len(data) <= _HEAD.size:
        return None
    mark, version, channels, *fields = _HEAD.unpack_from(data)
    if (mark, version) != (_MARK, _VERSION) or not 1 <= channels <= MOST_ANTENNAS:
        return None
    if (len(data) - _HEAD.size) % (channels * _SAMPLE.itemsize):
        return None
    samples = np.frombuffer(data, _SAMPLE, offset=_HEAD.size).reshape(channels, -1)
    return Message(samples, *fields)


def open_socket(endpoint: str, transmits: bool) -> Any:
    """A sender binds. As on the air, any number may listen, or none."""
    path = Path(endpoint.removeprefix("ipc://"))
    if (
        endpoint.startswith("ipc://")
        and path.exists()
        and not stat.S_ISSOCK(path.stat().st_mode)
    ):
        raise ValueError(f"{endpoint} names a file that is no socket")  # binding deletes it
    socket = zmq.Context().socket(zmq.XPUB if transmits else zmq.SUB)
    socket.linger = _LINGER_MILLISECONDS if transmits else 0
    socket.reconnect_ivl = _RECONNECT_MILLISECONDS
    socket.maxmsgsize = _HEAD.size + MOST_ANTENNAS * MOST_SAMPLES * _SAMPLE.itemsize
    try:
        if transmits:
            socket.bind(endpoint)
        else:
            socket.subscribe(b"")
            socket.connect(endpoint)
    except zmq.ZMQError as error:
        close_socket(socket)
        raise OSError(
            f"the virtual radio cannot use {endpoint}: {zmq.strerror(error.errno)}. "
            "Endpoints look like tcp://127.0.0.1:5528 or ipc://NAME"
        ) from None
    return socket


def close_socket(socket: Any) -> None:
    socket.close()
    socket.context.term()
