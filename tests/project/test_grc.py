# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions and the examples, through GNU Radio Companion's own code."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from flowgraph import run
from gnuradio import gr, uwbstc
from gnuradio.grc.core.platform import Cache, Platform

ROOT = Path(__file__).parents[2]
DEFINITIONS = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
WAVEFORM = "variable_uwbstc_ppm_waveform"
CODE = "variable_uwbstc_linear_code"
MODE = "variable_uwbstc_ofdm_mode"
RECORDING = "uwbstc_recording_source"
LINK = "variable_uwbstc_link_settings"
VARIABLES = {WAVEFORM: "waveform", CODE: "code", MODE: "mode", LINK: "link"}
OPTIONS = [
    (key, parameter["id"], option)
    for key, definition in DEFINITIONS.items()
    for parameter in definition["parameters"]
    for option in parameter.get("options", ())
]


@pytest.fixture(scope="module")
def platform():
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    stock = Path(gr.prefix(), "share/gnuradio/grc/blocks")
    with pytest.MonkeyPatch.context() as patch:
        # Keep out of the user's cache, whose place each version of GRC names differently.
        patch.setattr(
            "gnuradio.grc.core.platform.Cache",
            lambda _, **options: Cache(os.devnull, **options),
        )
        platform.build_library([str(stock), str(ROOT / "grc")])
    return platform


def place(platform, key, **values):
    if key == RECORDING:
        values = {"paths": ROOT / "tests/recordings/dstfc.sigmf-meta"} | values
    graph = platform.make_flow_graph()
    graph.options_block.params["generate_options"].set_value("qt_gui")
    ids = {key: "tested", **VARIABLES}
    placed = {kind: graph.new_block(kind) for kind in ids}
    for kind, name in ids.items():
        placed[kind].params["id"].set_value(name)
    block = placed[key]
    for name, value in values.items():
        block.params[name].set_value(str(value))
    graph.rewrite()
    graph.validate()
    return block


def errors(block):
    found = block.iter_error_messages()
    return [message for _, message in found if "not connected" not in message]


def instantiate(block):
    """Run the code that GRC generates for the block."""
    scope = {**block.parent.namespace, "self": type("top", (), {})()}
    if block.key in VARIABLES:
        exec(block.templates.render("var_make"), scope)
    else:
        make = block.templates.render("make").partition("\nself._")[0]  # but no widget
        exec(f"self.tested = {make}", scope)
    return getattr(scope["self"], block.name)


def check_ports(block):
    made = instantiate(block)
    for ports, signature in [
        (block.sinks, made.input_signature()),
        (block.sources, made.output_signature()),
    ]:
        streams = [port for port in ports if port.domain == "stream"]
        assert len(streams) == signature.min_streams()
        for port in streams:
            size = {"byte": 1, "float": 4, "complex": 8}[port.dtype] * port.vlen
            assert size == signature.sizeof_stream_item(0)


def test_every_block_has_a_documented_definition():
    classes = {name: getattr(uwbstc, name) for name in uwbstc.__all__}
    names = {f"uwbstc_{name}" for name, cls in classes.items() if hasattr(cls, "faults")}
    assert names == {key for key in DEFINITIONS if not key.startswith("variable_")}
    for definition in DEFINITIONS.values():
        assert definition["category"].startswith("[UWB Space-Time]")
        assert len(definition["documentation"]) > 200


@pytest.mark.parametrize(
    ("key", "name", "option"),
    [
        *OPTIONS,
        ("uwbstc_ofdm_modulator", "tx_antennas", 2),
        ("uwbstc_ofdm_demodulator", "overlap", 0),
        ("uwbstc_ofdm_modulator", "mode", "mode"),
        ("uwbstc_channel_emulator", "link", "link"),
        ("uwbstc_radio_faults", "antennas", 2),
        (RECORDING, "signal_rate", 264e6),
        (RECORDING, "offset", -1e6),
        ("uwbstc_ofdm_demodulator", "mode", "uwbstc.ofdm_mode(fft_size=64)"),
    ],
)
def test_every_option_is_valid_and_gives_working_code(
    platform, tmp_path, key, name, option
):
    (tmp_path / "h.csv").write_text("1,2\n3,4\n")
    needed = {"file": {"path": tmp_path / "h.csv"}, "ppm": {"tx_antennas": 1}}
    values = needed.get(str(option).strip("'"), {})
    if (key, name) == ("uwbstc_receiver", "detector"):
        schemes = map(uwbstc.link_settings, ["dstfc", "diff-ppm", "alamouti-ppm"])
        link = next(s for s in schemes if option.strip("'") in ("", *s.detectors))
        values = {"settings": f"uwbstc.{link}"}
    block = place(platform, key, **{name: option}, **values)
    assert errors(block) == []
    if key in VARIABLES:
        made, shown = instantiate(block), block.parent.namespace[block.name]
        np.testing.assert_equal(vars(made), vars(shown))
    else:
        check_ports(block)


@pytest.mark.parametrize("key", [key for key in DEFINITIONS if key.startswith("uwbstc_")])
def test_ports_follow_the_antenna_counts(platform, key):
    antennas = 1 if "dstfc" in key else 2 if re.search("linear|mapper|trans", key) else 3
    wanted = {"tx_antennas": antennas, "rx_antennas": 4, "fingers": 7}
    known = {parameter["id"] for parameter in DEFINITIONS[key]["parameters"]}
    block = place(platform, key, **{name: wanted[name] for name in wanted.keys() & known})
    assert errors(block) == []
    check_ports(block)


def test_a_recordings_antennas_may_have_a_file_each(platform, tmp_path):
    for name, value in ("one", 64), ("two", -32):
        np.full(8, value, "i1").tofile(tmp_path / name)
    files = {"paths": tmp_path / "one", "more_paths": [str(tmp_path / "two")]}
    block = place(platform, RECORDING, antennas=2, datatype="ci8", **files)
    assert errors(block) == []
    output = run(instantiate(block), [], np.complex64)
    assert output.data.tolist() == [[0.5 + 0.5j] * 4, [-0.25 - 0.25j] * 4]


def test_a_fixed_channel_reaches_the_decoder(platform):
    block = place(platform, "uwbstc_alamouti_ppm_decoder", fingers=1, csi="[[[1, 0]]]")
    fingers = uwbstc.alamouti_ppm_encode([1, 0], 2)[:1]
    assert run(instantiate(block), fingers, np.uint8).data.tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("key", "values"),
    [
        (WAVEFORM, {"hopping_code": "0,1,2"}),
        (WAVEFORM, {"shape": "taps", "taps": "1,2,3"}),
        ("uwbstc_channel_emulator", {"tx_gains": "1,0"}),
        ("uwbstc_channel_emulator", {"tx_gains": ""}),
        ("uwbstc_channel_emulator", {"model": "'room'", "room_size": "4,4,3"}),
        ("uwbstc_linear_ppm_decoder", {"csi": "", "noise_correlation": "None "}),
    ],
)
def test_values_typed_loosely_give_working_code(platform, key, values):
    block = place(platform, key, **values)
    assert errors(block) == []
    instantiate(block)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("uwbstc_diff_ppm_encoder", {"positions": 129}),
        ("uwbstc_diff_ppm_decoder", {"fingers": 0}),
        ("uwbstc_alamouti_ppm_encoder", {"positions": 3}),
        ("uwbstc_alamouti_ppm_encoder", {"feedback": 1}),
        ("uwbstc_alamouti_ppm_decoder", {"csi": [[[1, 2]]]}),
        ("uwbstc_dstfc_mapper", {"window": 1}),
        ("uwbstc_dstfc_demapper", {"modulation": "'dcm'", "tx_antennas": 1}),
        ("uwbstc_ofdm_modulator", {"tx_antennas": 0}),
        ("uwbstc_ofdm_demodulator", {"overlap": 38}),
        ("uwbstc_pulse_shaper", {"waveform": 3}),
        ("uwbstc_rake", {"finger_spacing": -1}),
        ("uwbstc_channel_emulator", {"bits_per_symbol": 0}),
        ("uwbstc_channel_emulator", {"model": "'taps'", "rx_antennas": 2}),
        ("uwbstc_channel_emulator", {"model": "'file'"}),
        ("uwbstc_alamouti_ppm_decoder", {"feedback_bits": 1}),
        ("uwbstc_linear_ppm_encoder", {"tx_antennas": 3}),
        ("uwbstc_linear_ppm_decoder", {"code": "waveform"}),
        ("uwbstc_alamouti_ppm_decoder", {"fingers": 1, "csi": [[[1, 1j]]]}),
        ("uwbstc_channel_emulator", {"model": "'taps'", "taps": [[1, 1]]}),
        ("uwbstc_channel_emulator", {"tx_gains": [1, 1j]}),
        ("uwbstc_channel_emulator", {"doppler": 10}),
        ("uwbstc_ofdm_demodulator", {"track": True}),
        ("uwbstc_ofdm_interleaver", {"mode": "code"}),
        ("uwbstc_ofdm_mapper", {"tx_antennas": 1}),
        ("uwbstc_ofdm_two_pass_decoder", {"mode": "uwbstc.ofdm_mode('stfc')"}),
        ("uwbstc_viterbi_decoder", {"code_rate": "1/2"}),
        (MODE, {"rate": 200, "modulation": "dcm"}),
        ("uwbstc_transmitter", {"tx_antennas": 1}),
        ("uwbstc_transmitter", {"source": "file"}),
        ("uwbstc_receiver", {"detector": "'tracking'"}),
        ("uwbstc_radio_faults", {"delays": [1, 2]}),
        (RECORDING, {"paths": ""}),
        (RECORDING, {"antennas": 9}),
        (LINK, {"tx_antennas": 3}),
        (CODE, {"tx_antennas": 7}),
        (WAVEFORM, {"frame_length": 5}),
        (WAVEFORM, {"sample_rate": 1e6}),
    ],
)
def test_bad_values_turn_red(platform, key, values):
    assert errors(place(platform, key, **values))
