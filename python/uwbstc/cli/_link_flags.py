# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for the signal and its receiver."""

import argparse
from typing import Any

from ..burst._settings import ReceiverSettings, link_settings
from ._flag import arguments_of, flags_of, given

SIGNAL = flags_of(link_settings, "signal")
RECEIVER = flags_of(ReceiverSettings, "receiver")
ANTENNAS = {"rx": RECEIVER.pop("rx")}


def settings_from(arguments: argparse.Namespace, **defaults: Any) -> link_settings:
    """Flags override `defaults`. Those of another scheme do not apply."""
    values = arguments_of(link_settings, given(arguments, SIGNAL))
    if values.get("tx_antennas", 1) < 1:  # to link_settings, 0 means the default
        raise ValueError(f"--tx must be at least 1, not {values['tx_antennas']}")
    if values.get("scheme", defaults.get("scheme")) != defaults.get("scheme"):
        defaults = {}
    return link_settings(**defaults | values)
