# SPDX-License-Identifier: GPL-3.0-or-later
"""A Linux TUN device, whose IP packets are a two-way link's PDUs."""

import contextlib
import errno
import fcntl
import os
import re
import select
import socket
import struct
import sys
import threading
from collections.abc import Callable

from ..runtime._arguments import whole
from ._link_header import MOST_PDU_BYTES

MTU = 1500
_LEAST_MTU = 68  # IPv4's
_CLONE = "/dev/net/tun"
# From <linux/if_tun.h> and <linux/sockios.h>.
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_SIOCGIFMTU, _SIOCSIFMTU = 0x8921, 0x8922
_FLAGS_REQUEST, _MTU_REQUEST = struct.Struct("16sH22x"), struct.Struct("16si20x")
_LARGEST_PACKET = 2**16
_POLL_SECONDS = 0.1


class Tun(contextlib.ExitStack):
    """It makes the device, or joins one that exists. It sets nothing but the MTU."""

    def __init__(self, name: str, mtu: int | None = None) -> None:
        """With no `mtu`, a device keeps its own, if a packet of that size fits a frame."""
        super().__init__()
        if not re.fullmatch(r"(?!\.\.?$)[\w.-]{1,15}", name, re.ASCII):
            raise ValueError(
                f"--device must be 1 to 15 letters, digits, dots or dashes, not {name!r}"
            )
        if mtu is not None:
            whole("--mtu", mtu, _LEAST_MTU, MOST_PDU_BYTES)
        self.name = name
        #: The bytes of the packets that were written, and how many the device refused.
        self.written = self.refused = 0
        self._failure: OSError | None = None
        with contextlib.ExitStack() as opened:
            self._attach(opened)
            self.mtu = self._fit_mtu(mtu)
            self.push(opened.pop_all())

    def _attach(self, opened: contextlib.ExitStack) -> None:
        name = self.name
        if sys.platform != "linux":
            raise OSError("a TUN device needs Linux")
        try:
            self._file = os.open(_CLONE, os.O_RDWR)
            opened.callback(os.close, self._file)
            request = _FLAGS_REQUEST.pack(name.encode(), _IFF_TUN | _IFF_NO_PI)
            fcntl.ioctl(self._file, _TUNSETIFF, request)
        except OSError as error:
            missing = "Load the tun module, or give the container that device"
            advice = {
                errno.EPERM: "It needs root or CAP_NET_ADMIN. Or make it yours first: "
                f"sudo ip tuntap add dev {name} mode tun user $USER",
                errno.EACCES: f"It needs the right to read and write {_CLONE}, and root or "
                "CAP_NET_ADMIN",
                errno.ENOENT: f"There is no {_CLONE}. {missing}",
                errno.ENODEV: f"The kernel offers no {_CLONE}. {missing}",
                errno.EBUSY: "Another program has it open",
                errno.EINVAL: "A device of another kind has that name",
            }.get(error.errno or 0, error.strerror)
            raise OSError(f"the TUN device {name} cannot be opened. {advice}") from None

    def _fit_mtu(self, wanted: int | None) -> int:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as handle:

            def call(code: int, mtu: int) -> int:
                request = _MTU_REQUEST.pack(self.name.encode(), mtu)
                return int(_MTU_REQUEST.unpack(fcntl.ioctl(handle, code, request))[1])

            present = call(_SIOCGIFMTU, 0)
            mtu = wanted or min(present, MOST_PDU_BYTES)
            try:
                return mtu if mtu == present else call(_SIOCSIFMTU, mtu)
            except PermissionError:
                raise OSError(
                    "changing the MTU needs root or CAP_NET_ADMIN. Set it first: "
                    f"sudo ip link set {self.name} mtu {mtu}"
                ) from None

    def write(self, pdu: bytes) -> None:
        """The kernel refuses what is not IP, and everything while the device is down."""
        try:
            self.written += os.write(self._file, pdu)
            self.refused += not pdu
        except OSError:
            self.refused += 1

    def forward_to(self, send: Callable[[bytes], object]) -> None:
        """From now until it is closed, a thread passes on each packet of this host's."""
        closing = threading.Event()

        def forward() -> None:
            try:
                while not closing.is_set():
                    if select.select([self._file], [], [], _POLL_SECONDS)[0]:
                        send(os.read(self._file, _LARGEST_PACKET))
            except OSError as error:
                self._failure = error

        thread = threading.Thread(target=forward, daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(closing.set)

    def check(self) -> None:
        if self._failure:
            raise OSError(f"the TUN device {self.name} is gone ({self._failure.strerror})")
