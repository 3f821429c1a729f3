# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement's curves and steps, from flags."""

import argparse
import itertools
import math
import warnings
from dataclasses import replace
from typing import Any

from ..bench._demo import single_antenna
from ..bench.measure._plan import MOST_CURVES, PACKET_SIZE, Curve, Plan
from ..burst._schemes import SCHEMES
from ..burst._settings import ReceiverSettings, detector_for
from ..runtime._arguments import whole
from ._flag import Flag, arguments_of, given, integer
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL, settings_from
from ._sweep import parse_values, variations_in

_PACKETS = 400

AMOUNT = {
    "packets": Flag(integer, "N", f"for each curve at each step (default: {_PACKETS})"),
    "precision": Flag(
        float,
        "SHARE",
        "stop a point sooner, once its packet error rate is known to within this share of "
        "itself, such as 0.2",
    ),
}
FEEDBACK = {
    "feedback_bits": Flag(
        integer, "N", "1 to 3, for alamouti-ppm with --tx 3 (default: 0)"
    ),
    "feedback_delay": Flag(
        integer,
        "PACKETS",
        "between the packet that gives a feedback state and the one that uses it "
        "(default: 0)",
    ),
}
PACKETS = {
    "packet_size": Flag(integer, "BYTES", f"up to 4095 (default: {PACKET_SIZE})")
} | FEEDBACK
#: What may differ from curve to curve.
CURVE = SIGNAL | PACKETS | ANTENNAS | RECEIVER


def plan_from(
    arguments: argparse.Namespace, flag: str, steps: str, matches_antennas: bool = False
) -> Plan:
    """With `matches_antennas`, --rx is by default the most that any curve sends from."""
    variations = variations_in(arguments.vary or [], CURVE)
    whole("the number of curves", math.prod(map(len, variations.values())), 1, MOST_CURVES)
    if variations:
        rows = itertools.product(*variations.values())
        curves = [
            _curve(arguments, dict(zip(variations, row, strict=True))) for row in rows
        ]
    else:
        names = [arguments.scheme] if arguments.scheme else list(SCHEMES)[:3]
        codes = [replace(_curve(arguments, {"scheme": name}), varied=()) for name in names]
        curves = [curve for code in codes for curve in _with_baseline(code)]
    if matches_antennas and arguments.rx is None and "rx" not in variations:
        count = max(curve.settings.tx_antennas for curve in curves)
        curves = [
            replace(c, receiver=replace(c.receiver, rx_antennas=count)) for c in curves
        ]
    has_delay = any(curve.feedback_delay for curve in curves)
    if has_delay and not any(curve.feedback_bits for curve in curves):
        raise ValueError("--feedback-delay needs --feedback-bits")
    return Plan(
        tuple(dict.fromkeys(_with_own_detectors(curves, "detector" in variations))),
        tuple(parse_values(flag, steps, float)),
        _PACKETS if arguments.packets is None else arguments.packets,
        arguments.precision or 0.0,
    )


def receiver_from(arguments: argparse.Namespace) -> ReceiverSettings:
    values = given(arguments, ANTENNAS | RECEIVER)
    return ReceiverSettings(**arguments_of(ReceiverSettings, values))


def _curve(arguments: argparse.Namespace, varied: dict[str, Any]) -> Curve:
    own = argparse.Namespace(**vars(arguments) | varied)
    return Curve(
        settings_from(own),
        receiver_from(own),
        varied=tuple(varied.items()),
        **given(own, PACKETS),
    )


def _with_baseline(code: Curve) -> list[Curve]:
    if code.settings.tx_antennas == 1:
        return [code]
    single = single_antenna(code.settings)
    return [code, replace(code, settings=single, feedback_bits=0, feedback_delay=0)]


def _with_own_detectors(curves: list[Curve], is_varied: bool) -> list[Curve]:
    """A scheme that lacks the one detector which was given gets its best."""
    fitted, refusals = [], []
    for curve in curves:
        try:
            detector_for(curve.settings, curve.receiver.detector)
            fitted.append(curve)
        except ValueError as error:
            refusals.append(ValueError(f"{curve.label}: {error}"))
            fitted.append(replace(curve, receiver=replace(curve.receiver, detector="")))
    if refusals and (is_varied or len(refusals) == len(curves)):
        raise refusals[0]
    for refusal in refusals:
        warnings.warn(f"{refusal}, so it gets its best", stacklevel=1)
    return fitted
