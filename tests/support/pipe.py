# SPDX-License-Identifier: GPL-3.0-or-later
"""Two ends of the link's protocol, on a fake clock and pipes that lose but keep order."""

import math
import random
from collections import deque

from gnuradio import uwbstc
from gnuradio.uwbstc.link._protocol import Heard, Protocol
from gnuradio.uwbstc.link._rates import Rates

SAMPLE_RATE = 2e6
_DELAY = 0.005  # from a frame's end to its decoding


class End:
    def __init__(self, station, modes=None, **options):
        self.rates = Rates(modes or [uwbstc.link_settings()], SAMPLE_RATE)
        self.protocol = Protocol(self.rates, station, **options)
        self.counts = self.protocol.counts
        self.delivered, self.delivered_at, self.frames = [], [], []
        self.free_at = 0
        #: Takes the sender and its Frame. Gives what this end hears of it, or None.
        self.ear = intact


def intact(sender, frame, snr_db=20.0, state=0):
    longest = sender.rates.seconds(frame.mode, 4095)
    return Heard(frame.number, frame.payload, True, snr_db, state, longest=longest)


def deaf(sender, frame):
    return None


def lossy(share, seed):
    """Half of the losses leave the burst's header, and half nothing."""
    draw = random.Random(seed).random

    def ear(sender, frame):
        if (drawn := draw()) >= share:
            return intact(sender, frame)
        noise = bytes(len(frame.payload))
        return Heard(frame.number, noise, False, 5.0) if drawn < share / 2 else None

    return ear


class Pipes:
    """An end may be replaced at any time, or be None."""

    def __init__(self, one, other):
        self.ends, self.now = [one, other], 0.0
        self._flying = deque(), deque()  # towards each end

    def offer(self, side, pdus):
        return [self.ends[side].protocol.offer(pdu, self.now) for pdu in pdus]

    def stream(self, side, pdus, interval):
        for pdu in pdus:
            self.offer(side, [pdu])
            self.run(interval)

    def run(self, seconds):
        last = self.now + seconds
        while (time := min(map(self._next_event, (0, 1)))) <= last:
            self.now = time
            for side in 0, 1:
                self._step(side)
        self.now = last

    def _next_event(self, side):
        end, flying = self.ends[side], self._flying[side]
        sends_at = max(end.free_at, end.protocol.due_at(self.now)) if end else math.inf
        return max(self.now, min(sends_at, flying[0][0] if flying else math.inf))

    def _step(self, side):
        end, flying = self.ends[side], self._flying[side]
        while flying and flying[0][0] <= self.now:
            _, sender, frame = flying.popleft()
            if end and (heard := end.ear(sender, frame)):
                pdus = end.protocol.hear(heard, self.now)
                end.delivered += pdus
                end.delivered_at += [self.now] * len(pdus)
        if end and end.free_at <= self.now and (frame := end.protocol.next_frame(self.now)):
            end.frames.append(frame)
            end.free_at = self.now + end.rates.seconds(frame.mode, len(frame.payload))
            self._flying[1 - side].append((end.free_at + _DELAY, end, frame))


def numbered(count, size=84, first=0):
    return [n.to_bytes(4, "big").ljust(size, b".") for n in range(first, first + count)]
