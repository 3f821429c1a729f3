# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for the signal and its receiver."""

import argparse
import warnings
from typing import Any

from ..burst._schemes import SCHEMES
from ..burst._settings import (
    ReceiverSettings,
    changed_arguments,
    link_settings,
    settings_in_use,
)
from ..runtime._setting import declared
from ._flag import arguments_of, flags_of, given, option

SIGNAL = flags_of(link_settings, "signal")
RECEIVER = flags_of(ReceiverSettings, "receiver")
ANTENNAS = {"rx": RECEIVER.pop("rx")}


def wanted_settings(arguments: argparse.Namespace, **defaults: Any) -> link_settings | None:
    """For a receiver. With neither flags nor defaults, it takes every packet."""
    is_chosen = defaults or given(arguments, SIGNAL).keys() - {"burst_format"}
    return settings_from(arguments, **defaults) if is_chosen else None


def flags_for(settings: link_settings, stated: link_settings) -> list[str]:
    """Those that turn the stated settings into these."""
    is_same = settings.scheme == stated.scheme
    base = settings_in_use(stated if is_same else link_settings(settings.scheme))
    base["scheme"], known = stated.scheme, declared(link_settings)
    flags = []
    for name in {**base, **settings_in_use(settings)}:
        value = settings_in_use(settings).get(name, known[name].default)
        if value != base.get(name):
            text = ("no", "yes")[value] if isinstance(value, bool) else value
            flags.append(f"{option(known[name].flag or name)} {text}")
    return flags


def settings_from(arguments: argparse.Namespace, **defaults: Any) -> link_settings:
    """Flags override `defaults`. Those of another scheme do not apply."""
    values = arguments_of(link_settings, given(arguments, SIGNAL))
    if values.get("tx_antennas", 1) < 1:  # to link_settings, 0 means the default
        raise ValueError(f"--tx must be at least 1, not {values['tx_antennas']}")
    settings = link_settings(**changed_arguments(defaults, values))
    family = SCHEMES[settings.scheme].family.name
    for name, known in declared(link_settings).items():
        if name in values and known.family not in ("", family):
            flag = option(known.flag or name)
            warnings.warn(f"{flag} has no effect on {settings.scheme}", stacklevel=1)
    return settings
