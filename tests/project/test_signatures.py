# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stubs and GRC's defaults, against the signatures that Python has."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import uwbstc
from gnuradio.uwbstc import _native

GRC = Path(__file__).parents[2] / "grc"
NATIVE = [name for name in uwbstc.__all__ if hasattr(_native, name) and name.islower()]
REQUIRED = inspect.Parameter.empty
# GRC starts these where a flowgraph would want them, and not at Python's neutral value.
OWN_DEFAULTS = {
    ("channel_emulator", "snr_db"),
    ("ofdm_demodulator", "overlap"),
    ("convolutional_encoder", "code_rate"),
    ("viterbi_decoder", "code_rate"),
    ("link_settings", "positions"),
    ("transmitter", "source"),
    ("receiver", "settings"),
}
# These are built from several of GRC's parameters.
COMPOSED = {
    ("channel_emulator", "channel"),
    ("channel_emulator", "symbol_energy"),
    ("receiver", "sink"),
    ("transceiver", "sink"),
    ("ppm_waveform", "pulse"),
    ("linear_code", "name"),
}


def described(function):
    """The names, the defaults, and how many may be given by position."""
    arguments = function.args
    names = [argument.arg for argument in arguments.args + arguments.kwonlyargs][1:]
    values = [ast.literal_eval(node) for node in arguments.defaults + arguments.kw_defaults]
    return dict(
        zip(names, [REQUIRED] * (len(names) - len(values)) + values, strict=True)
    ), len(arguments.args)


def bound(name):
    return described(
        ast.parse(f"def {getattr(uwbstc, name).__init__.__doc__.strip()}: ...").body[0]
    )


def test_the_stubs_have_every_bound_block_and_method():
    stubs = ast.parse(Path(uwbstc.__file__).with_name("_native.pyi").read_text())
    classes = {node.name: node for node in stubs.body if isinstance(node, ast.ClassDef)}
    assert classes.keys() == {*NATIVE, "coder_block", "coherent_block"}
    for name, node in classes.items():
        methods = {method.name: method for method in node.body}
        public = {method for method in vars(getattr(_native, name)) if method[0] != "_"}
        assert methods.keys() - {"__init__"} == public
        assert name not in NATIVE or described(methods["__init__"]) == bound(name)


@pytest.mark.parametrize("path", sorted(GRC.glob("*.yml")), ids=lambda path: path.stem)
def test_grc_has_each_argument_with_its_default(path):
    definition = yaml.safe_load(path.read_text())
    name = re.sub("^(variable_)?uwbstc_", "", definition["id"])
    if name in NATIVE:
        defaults = bound(name)[0]
    else:
        signature = inspect.signature(getattr(uwbstc, name))
        defaults = {key: value.default for key, value in signature.parameters.items()}
    offered = {parameter["id"]: parameter for parameter in definition["parameters"]}
    for argument, default in defaults.items():
        if (name, argument) in COMPOSED:
            continue
        text = str(offered[argument]["default"])
        assert argument in str(definition["templates"]) or argument == "tx_antennas"
        if default is REQUIRED or (name, argument) in OWN_DEFAULTS:
            continue
        if isinstance(default, str):
            assert text.strip("'").replace("own", "") == default, argument
        else:
            assert np.ravel(eval(text)).tolist() == np.ravel(default).tolist(), argument
