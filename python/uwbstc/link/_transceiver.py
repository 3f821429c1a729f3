# SPDX-License-Identifier: GPL-3.0-or-later
"""A two-way link, as a block: the protocol between a transmitter and a receiver."""

import secrets
import time
from collections.abc import Callable
from typing import Any

from gnuradio import gr
from numpy.typing import ArrayLike

from ..burst._description import described_settings, mode_bits
from ..burst._settings import ReceiverSettings, checked_settings, fingerprint, link_settings
from ..runtime._arguments import positive
from ._feedback import checked_bits
from ._link_header import REPORTED
from ._protocol import COUNTERS, RETRANSMISSIONS, Protocol
from ._radio_events import EVENTS
from ._radio_feed import LATENCY
from ._rates import Rates, modes_of
from ._transceiver_halves import DELIVERED, transceiver_rx, transceiver_tx


def _is_described(settings: link_settings) -> bool:
    """Whether a receiver that is given no settings can read them from a header."""
    try:
        read = described_settings(
            settings.scheme, mode_bits(settings), settings.burst_format
        )
    except ValueError:
        return False
    return fingerprint(read) == fingerprint(settings)


class transceiver(gr.hier_block2):  # type: ignore[misc]
    """One of the two stations of a link, on two frequencies or two cables.

    PDUs of 0 to 4069 bytes that enter one station's `pdus` port leave the other's, once
    and in order, without their metadata. Lost ones are sent again. Either station may
    start late, or restart. Each packet carries back the SNR, and for three-antenna
    Alamouti PPM the best feedback state.

    There is an input port for each receive antenna, and an output port for each transmit
    antenna. The block keeps real time at `sample_rate`, with or without a radio. It sends
    a short packet a few times a second even when idle, and ends only with its input.

    Args:
        settings: the link_settings to send with. The peer's may differ.
        rx_antennas: up to 8.
        sink: a function that is given the bytes of each PDU that is delivered.
        retransmissions: how often a PDU is sent again before it is given up. With 0, PDUs
            are sent whether or not the peer answers.
        window: how many PDUs may be under way, up to 64.
        adapt_rate: choose the OFDM rate, or PPM's spacing and code rate, for each packet.
        feedback_bits: 0 to 3, for the state that this station asks of its peer.
        queue_limit: how many PDUs may wait. Further ones are dropped and counted.
        queue_time: the seconds that a PDU may wait in a queue that stays full, or five
            times that in a burst. None means no limit. For TCP, give about 0.1.
        fingers, detector, workers: as in receiver.
        length_tag, clock, sample_rate, latency, turn_on, continuous, delays: as in
            transmitter, which also has the port `async_msgs`. A `clock`, a `turn_on` or
            `continuous` means a radio, so packets that are not decoded in time are dropped.
    """

    def __init__(
        self,
        settings: link_settings,
        rx_antennas: int = 1,
        sink: Callable[[bytes], None] | None = None,
        *,
        retransmissions: int = RETRANSMISSIONS,
        window: int = REPORTED,
        adapt_rate: bool = False,
        feedback_bits: int = 3,
        queue_limit: int = 1000,
        queue_time: float | None = None,
        fingers: int = ReceiverSettings.fingers,
        detector: str = "",
        workers: int = 0,
        length_tag: str = "",
        clock: Callable[[], float] | None = None,
        sample_rate: float = 1e6,
        latency: float = LATENCY,
        turn_on: float | None = None,
        continuous: bool = False,
        delays: ArrayLike = 0.0,
    ) -> None:
        if checked_settings(settings).burst_format == 1:
            raise ValueError("a two-way link needs burst_format 2 or later, not 1")
        if not (sink is None or callable(sink)):
            raise ValueError(f"sink must be a function or None, not {sink!r}")
        if adapt_rate not in (True, False):
            raise ValueError(f"adapt_rate must be True or False, not {adapt_rate!r}")
        is_described = _is_described(settings)
        if adapt_rate and not is_described:
            raise ValueError(
                "adapt_rate needs a code small enough for a header to describe"
            )
        modes = modes_of(settings) if adapt_rate else [settings]
        self._rates = Rates(modes, positive("sample_rate", sample_rate))
        antennas = ReceiverSettings(rx_antennas).rx_antennas
        self._protocol = Protocol(
            self._rates,
            1 + secrets.randbelow(2**32 - 1),
            antennas,
            retransmissions=retransmissions,
            window=window,
            queue_limit=queue_limit,
            queue_time=queue_time,
            latency=latency,
        )
        self._sender = transceiver_tx(
            settings,
            self._protocol,
            self._rates,
            queue_limit=queue_limit,
            length_tag=length_tag,
            clock=clock,
            sample_rate=sample_rate,
            latency=latency,
            turn_on=turn_on,
            continuous=continuous,
            delays=delays,
        )
        self._listener = transceiver_rx(
            None if is_described else settings,
            antennas,
            self._sender,
            sink,
            checked_bits(feedback_bits),
            fingers=fingers,
            detector=detector,
            workers=workers,
            real_time=self._sender._has_radio,
            sample_rate=sample_rate,
        )
        self._wire(antennas, settings.tx_antennas)

    def _wire(self, inputs: int, outputs: int) -> None:
        super().__init__(
            "transceiver",
            gr.io_signature(inputs, inputs, gr.sizeof_gr_complex),
            gr.io_signature(outputs, outputs, gr.sizeof_gr_complex),
        )
        for port in range(inputs):
            self.connect((self, port), (self._listener, port))
        for port in range(outputs):
            self.connect((self._sender, port), (self, port))
        for name in "pdus", str(EVENTS):
            self.message_port_register_hier_in(name)
            self.msg_connect(self, name, self._sender, name)
        self.message_port_register_hier_out("pdus")
        self.msg_connect(self._listener, str(DELIVERED), self, "pdus")

    def send(self, pdu: bytes) -> bool:
        """As the `pdus` port, from any thread. False if it is too long or finds no room."""
        return self._sender.send(bytes(memoryview(pdu)))

    def set_sample_rate(self, sample_rate: float) -> None:
        """Give the radio's actual rate, before the flowgraph starts."""
        self._sender.set_sample_rate(sample_rate)

    def counters(self) -> dict[str, int]:
        """The receiver's, and these.

        A PDU that was taken is `waiting`, `acknowledged`, `given_up` or, in the queue,
        `expired`. `retransmissions` counts the repeats. Of what is heard, there are the
        PDUs `delivered`, their `duplicates`, `malformed_frames` and `own_frames`.
        """
        with self._sender.lock:
            counts = {name: self._protocol.counts[name] for name in COUNTERS}
            return (
                {"waiting": self._protocol.waiting()} | counts | self._listener.counters()
            )

    def faults(self) -> dict[str, int]:
        """Those of the transmitter and the receiver. Empty if there were none."""
        return self._sender.faults() | self._listener.faults()

    def status(self) -> dict[str, Any]:
        """How the link is doing. What is not known yet is None.

        `is_up` says whether the peer answers. `snr_db` and `frequency_offset` are of its
        latest packet, and `peer_snr_db` is what it reports. `feedback` is the state that
        it asks for, and `settings` are those of the latest PDU that was sent.
        """
        with self._sender.lock:
            heard, report = self._protocol.heard, self._protocol.report
            return {
                "is_up": self._protocol.is_up(time.monotonic()),
                "snr_db": heard and heard.snr_db,
                "frequency_offset": heard and heard.frequency_offset,
                "peer_snr_db": report and report.snr_db,
                "feedback": report and report.state,
                "settings": self._rates.framer(self._protocol.mode).settings,
            }
