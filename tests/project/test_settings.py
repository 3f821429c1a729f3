# SPDX-License-Identifier: GPL-3.0-or-later
"""Each setting's one declaration, against what release 0.1.0 promised and against GRC."""

import dataclasses
import inspect
import re
import zlib
from pathlib import Path

import pytest
import yaml
from gnuradio import uwbstc
from gnuradio.uwbstc.burst import _settings
from gnuradio.uwbstc.burst._schemes import SCHEMES
from gnuradio.uwbstc.burst._settings import ReceiverSettings, fingerprint, settings_in_use
from gnuradio.uwbstc.cli._channel_flags import CHANNEL
from gnuradio.uwbstc.cli._flag import arguments_of, flags_of
from gnuradio.uwbstc.runtime._setting import declared, setting, with_keyword_help

GRC = Path(__file__).parents[2] / "grc"
RELEASED = {
    uwbstc.link_settings: "scheme='dstfc' tx_antennas=0 positions=0 amplitudes=1 "
    "spacing=32 rate=320 modulation='' window=0 training=6 interleave=True fft_size=128",
    uwbstc.ofdm_mode: "scheme='dstfc' rate=320 modulation='' tfc=0 window=25 training=6 "
    "interleave=True fft_size=128 suffix=37 chirp=True",
    uwbstc.experiment: "scheme='dstfc' tx_antennas=0 rx_antennas=1 positions=0 "
    "amplitudes=1 fingers=10 detector='' feedback_bits=0 pulse='gaussian' spacing=32 "
    "pulse_width=0.5 position_spacing=0.0 finger_spacing=0.0 frame=0.0 repetitions=1 "
    "cancel_echoes=True rate=320.0 modulation='' window=25 training=0 interleave=True "
    "fft_size=128 tfc=0 channel='' channel_rate=0.0 antenna_spacing=0.1 delay_spread=5.0 "
    "shadowing='' align_links=True doppler=0.0 snr_type='ebn0' level='slot' burst=0 seed=0",
}
GRC_TYPES = {int: "int", float: "real", bool: "bool", str: "enum"}


def crc16(text):
    return zlib.crc32(text.encode()) % 2**16


@pytest.mark.parametrize("owner", RELEASED)
def test_the_released_arguments_keep_their_places_and_defaults(owner):
    released = RELEASED[owner].split()
    arguments = [*inspect.signature(owner).parameters.values()][: len(released)]
    assert [f"{each.name}={each.default!r}" for each in arguments] == released
    assert all(each.kind is each.POSITIONAL_OR_KEYWORD for each in arguments)


@pytest.mark.parametrize("owner", RELEASED)
def test_every_argument_is_declared_and_documented(owner):
    assert [*declared(owner)] == [*inspect.signature(owner).parameters]
    assert declared(owner).keys() <= set(re.findall(r"\w+", owner.__doc__))


def test_a_sweep_has_every_setting_of_a_link():
    wanted = declared(uwbstc.link_settings).keys() | declared(ReceiverSettings).keys()
    assert wanted <= declared(uwbstc.experiment).keys()


def test_the_defaults_declared_elsewhere_agree():
    arguments = inspect.signature(uwbstc.receiver).parameters
    assert arguments["fingers"].default == ReceiverSettings.fingers
    for name in ("antenna_spacing", "delay_spread", "doppler", "snr_type", "seed"):
        assert declared(uwbstc.experiment)[name].described() in CHANNEL[name].help


@pytest.mark.parametrize(
    ("scheme", "text"),
    [
        ("cda", "scheme=cda tx_antennas=2 positions=4 amplitudes=1 spacing=32"),
        (
            "dstfc",
            "scheme=dstfc tx_antennas=2 rate=320.0 modulation=dcm window=0 "
            "interleave=True fft_size=128",
        ),
        (
            "ofdm",
            "scheme=ofdm tx_antennas=1 rate=320.0 modulation=dcm window=0 "
            "interleave=True fft_size=128 training=6",
        ),
    ],
)
def test_format_1_keeps_its_metadata_and_fingerprints(scheme, text):
    link = uwbstc.link_settings(scheme)
    assert [
        f"{name}={value}" for name, value in settings_in_use(link).items()
    ] == text.split()
    assert fingerprint(link) == crc16(re.sub(r"\w+=", "", text))


@pytest.fixture
def later(monkeypatch):
    """link_settings as a later release might have it."""

    @with_keyword_help
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class later(uwbstc.link_settings):
        """A link.

        Args:
            scheme: its name.
        """

        lead: int = setting(0, "zeros first", limits=(0, 9))
        duty: float = setting(50.0, "in %", family="ppm", flag="duty_cycle")

    monkeypatch.setattr(_settings, "link_settings", later)
    return later


def test_a_later_setting_is_in_the_fingerprint_only_where_it_changes_the_signal(later):
    assert fingerprint(later("cda")) == crc16("cda 2 4 1 32")
    assert fingerprint(later("cda", lead=3, duty=5)) == crc16(
        "cda 2 4 1 32 duty=5.0 lead=3"
    )
    assert fingerprint(later("dstfc", duty=5)) == fingerprint(later("dstfc"))
    assert later(**settings_in_use(later("cda", lead=3))) == later("cda", lead=3)


def test_a_later_setting_has_its_limits_its_flag_and_its_help(later):
    with pytest.raises(ValueError, match="lead must be a whole number from 0 to 9, not 10"):
        later(lead=10)
    assert flags_of(later, "signal")["duty_cycle"] == (float, "X", "in %% (default: 50)")
    assert arguments_of(later, {"duty_cycle": 1, "lead": 2}) == {"duty": 1, "lead": 2}
    assert "\n    lead: zeros first (default: 0).\n" in inspect.getdoc(later)


def grc_variable(owner):
    path = GRC / f"variable_uwbstc_{owner.__name__}.block.yml"
    definition = yaml.safe_load(path.read_text())
    return definition, {entry["id"]: entry for entry in definition["parameters"]}


@pytest.mark.parametrize("owner", [uwbstc.link_settings, uwbstc.ofdm_mode])
def test_grc_offers_each_setting_as_it_is_declared(owner):
    definition, offered = grc_variable(owner)
    assert offered.keys() == declared(owner).keys()
    for name, known in declared(owner).items():
        assert offered[name]["dtype"] == GRC_TYPES[known.type], name
        # GRC shows the usual number of positions, and has no empty option.
        shown = {"positions": "4"}.get(name, str(known.default) or "own")
        assert str(offered[name]["default"]) == shown, name
        assert set(known.choices) - {""} <= set(offered[name].get("options", ())), name
        for code in definition["value"], definition["templates"]["var_make"]:
            assert re.search(rf"\b{name}\b(?!=)", code), name


def test_grc_hides_the_other_familys_settings():
    _, offered = grc_variable(uwbstc.link_settings)
    for scheme, row in SCHEMES.items():
        for name, known in declared(uwbstc.link_settings).items():
            if known.family:
                hide = eval(
                    offered[name]["hide"].strip("${ }"),
                    {"scheme": scheme, "preset": "none"},
                )
                assert (hide == "all") == (known.family != row.family.name), (scheme, name)
