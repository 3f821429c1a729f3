# SPDX-License-Identifier: GPL-3.0-or-later
"""What gr-soapy does not tell about a device, from SoapySDR's C interface.

Its read_sensor gives a sensor's default and not its reading, up to 3.10.12 at least.
"""

import ctypes
from typing import Any

from gnuradio import soapy

_TRANSMIT, _RECEIVE = 0, 1


class SoapyDevice:
    """SoapySDR shares one device among all who open it with the same arguments."""

    def __init__(self, arguments: str) -> None:
        # The bindings lead to the very library that gr-soapy uses.
        self._library = ctypes.CDLL(soapy.soapy_python.__file__)
        made = self._call("makeStrArgs", ctypes.c_void_p, arguments.encode())
        if not made:
            raise RuntimeError(self._call("lastError", ctypes.c_char_p).decode())
        self._handle = ctypes.c_void_p(made)

    def close(self) -> None:
        self._call("unmake", ctypes.c_int, self._handle)

    def name(self) -> str:
        return self._text("getHardwareKey")

    def channels(self, transmits: bool) -> int:
        direction = _TRANSMIT if transmits else _RECEIVE
        return int(self._call("getNumChannels", ctypes.c_size_t, self._handle, direction))

    def is_full_duplex(self, transmits: bool) -> bool:
        direction, channel = _TRANSMIT if transmits else _RECEIVE, ctypes.c_size_t(0)
        return bool(
            self._call("getFullDuplex", ctypes.c_bool, self._handle, direction, channel)
        )

    def sensor(self, key: str) -> str:
        return self._text("readSensor", key.encode())

    def _text(self, name: str, *arguments: Any) -> str:
        pointer = ctypes.c_void_p(
            self._call(name, ctypes.c_void_p, self._handle, *arguments)
        )
        text = ctypes.string_at(pointer).decode(errors="replace") if pointer else ""
        self._library.SoapySDR_free(pointer)
        return text

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        function = getattr(self._library, f"SoapySDRDevice_{name}")
        function.restype = result
        return function(*arguments)
