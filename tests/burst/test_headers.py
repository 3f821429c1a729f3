# SPDX-License-Identifier: GPL-3.0-or-later
"""Headers of both formats: their fields, and what any valid one may cost a receiver."""

import tracemalloc
import zlib
from functools import cache

import numpy as np
import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc.burst import _preamble
from gnuradio.uwbstc.burst._deframing import Deframer
from gnuradio.uwbstc.burst._description import described_settings, mode_bits
from gnuradio.uwbstc.burst._framing import Framer
from gnuradio.uwbstc.burst._header import Header, joined, unpacked
from gnuradio.uwbstc.burst._header_signal import FORMAT_1, LONG, SHORT, HeaderWriter
from gnuradio.uwbstc.burst._schemes import SCHEMES
from gnuradio.uwbstc.burst._settings import fingerprint, settings_in_use
from hypothesis import example, given
from hypothesis import strategies as st

PAYLOAD = bytes(range(40))
PPM_WIDTHS, OFDM_WIDTHS = (4, 9, 9, 9, 16, 3, 7, 7), (4, 4, 3, 16, 7, 1, 4)
NAMES = {scheme.number: name for name, scheme in SCHEMES.items()}


@cache
def link(scheme):
    settings = uwbstc.link_settings(scheme or "dstfc")
    burst = np.hstack([*Framer(settings).burst(PAYLOAD, 0)])
    heard = burst[0] + 0.5j * np.roll(burst[1], 4)
    return settings, heard, Deframer(settings if scheme else None, 1)


def front(signal, header):
    return np.hstack([_preamble.preamble(1), HeaderWriter(signal, 1)(header)])[0]


def received(deframer, *parts):
    deframer.restart(0, 0)
    row = np.concatenate(parts).astype(np.complex64)
    return [found.data for found in deframer.feed([row]) if found.is_intact]


@pytest.mark.parametrize(("signal", "size"), [(FORMAT_1, 7), (SHORT, 20)])
@given(st.data())
def test_a_header_parses_only_with_its_check(signal, size, data):
    fields, parse = (
        data.draw(st.binary(min_size=size, max_size=size)),
        signal.native().parse,
    )
    whole = fields + zlib.crc32(fields).to_bytes(4, "little")
    length, sequence, kind = parse(whole)
    rest = unpacked(kind[1:], signal.layout)
    assert rest.length == rest.sequence == 0
    assert rest._replace(length=length, sequence=sequence).packed() == fields
    damaged = int.from_bytes(whole, "big") ^ 1 << data.draw(st.integers(0, 8 * size + 31))
    assert parse(damaged.to_bytes(size + 4, "big")) is None


@pytest.mark.parametrize("preset", ["none", "sturdy", "fast"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_header_holds_the_settings(scheme, preset):
    settings = uwbstc.link_settings(scheme, preset=preset)
    described = described_settings(scheme, mode_bits(settings), 2)
    assert settings_in_use(described) == settings_in_use(settings)


def test_the_settings_lie_where_the_manual_says():
    frames = {"frame_length": 24, "code_rate": "5/8", "repetitions": 3, "hopping": 9}
    ppm = uwbstc.link_settings("cda", 3, 4, 2, 2, **frames)
    assert mode_bits(ppm) == joined((3, 4, 2, 2, 24, 3, 3, 9), PPM_WIDTHS)
    ofdm = uwbstc.link_settings("stfc", rate=80, window=5, training=2, fft_size=512)
    assert mode_bits(ofdm) == joined((2, 1, 1, 5, 2, 1, 3), OFDM_WIDTHS)


@given(
    st.sampled_from(["", "dstfc", "stfc", "diff-ppm", "alamouti-ppm", "cda"]),
    st.sampled_from([FORMAT_1, SHORT, LONG]),
    st.fixed_dictionaries(
        {"feedback": st.integers(0, 7), "length": st.integers(0, 4095)},
        optional={
            "version": st.integers(0, 3),
            "scheme": st.integers(0, 31),
            "kind": st.integers(0, 1),
            "level": st.integers(0, 63),
            "mode": st.integers(0, 2**64 - 1),
        },
    ),
)
def test_a_valid_header_with_any_fields_does_not_cost_the_next_packet(
    scheme, signal, fields
):
    settings, good, deframer = link(scheme)
    number, check = SCHEMES[settings.scheme].number, fingerprint(settings)
    ours = Header(
        signal.layout, signal.layout, number, 0, 0, 1, check, mode=mode_bits(settings)
    )
    assert received(deframer, front(signal, ours._replace(**fields)), good) == [PAYLOAD]


def either(*usual, bits):
    return st.sampled_from(usual * 8) | st.sampled_from(usual) | st.integers(0, 2**bits - 1)


ppm_modes = st.tuples(
    st.integers(0, 9),
    either(2, 3, 4, 16, 64, 256, bits=9),
    either(1, 2, bits=9),
    either(2, 4, 18, 256, bits=9),
    either(0, 0, 2304, bits=16),
    st.integers(0, 5),
    either(1, 2, 64, bits=7),
    st.sampled_from([0, 0, 127]),
).map(lambda fields: joined(fields, PPM_WIDTHS))
ofdm_modes = st.tuples(
    st.integers(0, 3), *(st.integers(0, most) for most in (8, 4, 65535, 65, 1, 5))
).map(lambda fields: joined(fields, OFDM_WIDTHS))


@given(st.sampled_from(list(NAMES)), ppm_modes, ofdm_modes)
@example(6, joined((2, 16, 1, 2, 0, 1, 1, 0), PPM_WIDTHS), 0)
@example(6, joined((4, 4, 1, 2, 0, 1, 1, 0), PPM_WIDTHS), 0)
@example(6, joined((6, 56, 1, 18, 0, 0, 1, 0), PPM_WIDTHS), 0)
@example(7, joined((1, 256, 1, 2, 0, 1, 8, 0), PPM_WIDTHS), 0)
@example(12, 0, joined((1, 0, 0, 2, 64, 1, 4), OFDM_WIDTHS))
def test_no_settings_in_a_header_cause_a_large_allocation(number, ppm_mode, ofdm_mode):
    mode = ppm_mode if SCHEMES[NAMES[number]].pulse_code else ofdm_mode
    try:
        check = fingerprint(described_settings(NAMES[number], mode, 2))
    except ValueError:
        check = 0
    _, good, deframer = link("")
    header = front(SHORT, Header(2, 2, number, 0, 4095, 1, check, mode=mode))
    hiss = 0.1 * np.random.default_rng(0).standard_normal(140_000).view(complex)
    before = sum(deframer.counts[name] for name in ("good_headers", "other_settings"))
    tracemalloc.start()
    try:
        assert received(deframer, header, hiss, good) == [PAYLOAD]
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
    assert deframer.counts["good_headers"] + deframer.counts["other_settings"] == before + 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 3}, "packet format 3"),
        ({"kind": 2}, "of kind 2, not 0"),
        ({"scheme": 200}, "an unknown scheme"),
        ({"fingerprint": 1}, "which the receiver must be given"),
        ({"scheme": 7, "mode": joined((1, 2, 1, 32, 0, 7, 1, 0), PPM_WIDTHS)}, "code_rate"),
        ({"scheme": 6, "mode": joined((6, 56, 1, 18, 0, 0, 1, 0), PPM_WIDTHS)}, "so large"),
        ({"scheme": 6, "mode": joined((2, 64, 1, 2, 0, 1, 1, 0), PPM_WIDTHS)}, "so large"),
        ({"scheme": 6, "mode": joined((0, 256, 1, 18, 0, 1, 1, 0), PPM_WIDTHS)}, "no ant"),
        ({"scheme": 10, "mode": joined((6, 0, 64, 2, 0, 1, 1, 0), PPM_WIDTHS)}, "no ant"),
    ],
)
def test_what_a_later_release_may_send_is_counted_and_named(changes, cause):
    settings, deframer = uwbstc.link_settings(), Deframer(None, 1)
    ours = Header(2, 2, 2, 0, 9, 1, fingerprint(settings), mode=mode_bits(settings))
    received(deframer, front(SHORT, ours._replace(**changes)), np.zeros(999))
    assert (deframer.counts["other_settings"], deframer.counts["good_headers"]) == (1, 0)
    assert cause in deframer.mismatch
