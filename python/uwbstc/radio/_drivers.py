# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a radio by its address. A driver is imported only when it is named."""

from ..burst._settings import link_settings
from ..runtime._arguments import choice
from ._frontend import Frontend
from ._tuning import Tuning

_NEEDS = {
    "uhd": "this GNU Radio has no gr-uhd",
    "soapy": "this GNU Radio has no gr-soapy",
    "zmq": "the virtual radio needs pyzmq, such as the package python3-zmq",
}


def driver_of(radio: str) -> str:
    return choice("--radio's driver", radio.partition(":")[0], _NEEDS)


def open_frontend(
    radio: str, tuning: Tuning, transmits: bool, settings: link_settings
) -> Frontend:
    """It is not tuned yet. `settings` give the virtual radio's SNR its meaning."""
    driver, address = driver_of(radio), radio.partition(":")[2]
    try:
        if driver == "uhd":
            from ._uhd import Usrp

            return Usrp(address, tuning, transmits)
        if driver == "soapy":
            from ._soapy import Soapy

            return Soapy(address, tuning, transmits)
        from ._virtual import Virtual

        return Virtual(address, tuning, transmits, settings)
    except ImportError as error:
        raise ValueError(f"{_NEEDS[driver]} ({error})") from None
