# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sender tells its listeners over the air, before and after each pass."""

import json
import zlib
from typing import Any, NamedTuple

from ...burst._deframing import packet
from ...burst._header import MOST_BYTES
from ...burst._settings import link_settings
from ...link._radio_events import LOSSES
from ...runtime._arguments import positive, whole, within
from ._feed import Outgoing
from ._plan import MOST_STEPS, Plan, Visit
from ._records import NUMBERS

#: So that a number on the air belongs to one pass, and not also to the one before.
MOST_PASS_PACKETS = NUMBERS // 2
_MAGIC = b"UM\x01"  # the last byte is the version
_COPIES = 3
_MOST_TEXT = 2**17


class Opening(NamedTuple):
    #: The pass's: it is different for every run of a sender.
    name: str
    plan: Plan
    visits: list[Visit]
    #: The longest that the pass can take.
    seconds: float
    #: The least samples from each curve's packet to the next packet.
    lengths: list[int]
    #: Whether the sender never pauses within a visit, so that those are also the most.
    is_unbroken: bool
    #: What the sending radio does: its name, sample_rate, frequency, flags and more.
    sender: dict[str, Any]


class Sent(NamedTuple):
    """How a visit went out."""

    gain: float
    faults: dict[str, int]


class Closing(NamedTuple):
    name: str
    sent: list[Sent]


class End(NamedTuple):
    """No pass follows."""

    name: str = ""


Announcement = Opening | Closing | End


def packets_for(announcement: Announcement, tx_antennas: int) -> list[Outgoing]:
    """In the sturdiest OFDM mode, at its full level."""
    fields = announcement._asdict()
    if isinstance(announcement, Opening):
        fields["plan"] = announcement.plan.to_json()
    text = json.dumps({type(announcement).__name__.lower(): fields}, separators=(",", ":"))
    payload = _MAGIC + zlib.compress(text.encode(), 9)
    if len(payload) > MOST_BYTES:
        raise ValueError("the plan is too large to announce; use fewer curves or gains")
    settings = link_settings("dstfc" if tx_antennas > 1 else "diff-ofdm", rate=53.3)
    return [Outgoing(settings, payload, NUMBERS)] * _COPIES


def announcement_in(found: packet) -> Announcement | None:
    """None if it is no announcement. Raises ValueError for one that cannot be used."""
    if not (found.is_intact and found.sequence == NUMBERS and found.data[:2] == _MAGIC[:2]):
        return None
    if not found.data.startswith(_MAGIC):
        raise ValueError("it is from a later release")
    try:
        text = zlib.decompressobj().decompress(found.data[len(_MAGIC) :], _MOST_TEXT)
        [(kind, fields)] = json.loads(text).items()
        name = str(fields["name"])
        if kind == "opening":
            return _opening(name, fields)
        return End(name) if kind == "end" else Closing(name, [*map(_sent, fields["sent"])])
    except (zlib.error, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"it is malformed ({error!r})") from None


def _opening(name: str, fields: dict[str, Any]) -> Opening:
    plan = Plan.from_json(fields["plan"])
    if not all(curve.is_self_describing for curve in plan.curves):
        raise ValueError("its packets do not describe themselves")
    visits = [_visit(plan, Visit(*values)) for values in fields["visits"]]
    whole("its visits", len(visits), 1, MOST_STEPS)
    whole("its packets", sum(visit.packets for visit in visits), 1, MOST_PASS_PACKETS)
    sender = dict(fields["sender"]) | {"name": str(fields["sender"]["name"])}
    sender["flags"] = dict(sender.get("flags", {}))
    positive("its sample rate", sender["sample_rate"])
    within("its frequency", sender["frequency"] or 0, 0, 1e12)
    lengths = [whole("a packet's length", n, 1, 2**40) for n in fields["lengths"]]
    whole("its lengths", len(lengths), len(plan.curves), len(plan.curves))
    seconds = positive("its time", fields["seconds"])
    return Opening(
        name, plan, visits, seconds, lengths, bool(fields["is_unbroken"]), sender
    )


def _visit(plan: Plan, visit: Visit) -> Visit:
    curves = [whole("a curve", curve, 0, len(plan.curves) - 1) for curve in visit.curves]
    if visit.step not in plan.steps or not curves or len(set(curves)) < len(curves):
        raise ValueError("a visit is not of its plan")
    return Visit(
        float(visit.step),
        whole("a round", visit.first_round, 0, 2**40),
        whole("its rounds", visit.rounds, 1, MOST_PASS_PACKETS),
        curves,
        whole("a sequence number", visit.first_sequence, 0, NUMBERS - 1),
    )


def _sent(values: list[Any]) -> Sent:
    gain, faults = values
    counts = {name: whole(name, faults[name], 1) for name in LOSSES if name in faults}
    return Sent(within("a gain", gain, -200, 200), counts)
