# SPDX-License-Identifier: GPL-3.0-or-later
"""The pulse shaper and the Rake, against plain loops and the slot-level model."""

import numpy as np
import pmt
import pytest
from flowgraph import BURST, as_bytes, bursts, noise, run, sample_type, through
from gnuradio import uwbstc

PULSE = np.array([1, -2, 3, 0.5])
WAVEFORMS = {
    "plain": uwbstc.ppm_waveform(3, PULSE, 12),
    "overlapping": uwbstc.ppm_waveform(3, PULSE, 1, frame_length=5, repetitions=2),
    "hopping": uwbstc.ppm_waveform(
        2,
        PULSE,
        6,
        frame_length=40,
        repetitions=3,
        hopping_code=[2, 0, 3, 1],
        chip_length=7,
    ),
    "pulse longer than a symbol": uwbstc.ppm_waveform(2, uwbstc.rrc_pulse(2), 2),
    "one tap": uwbstc.ppm_waveform(2, [1], 20),
    "complex": uwbstc.ppm_waveform(2, PULSE * np.exp(1j * np.arange(4)), 5),
}
each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS.values(), ids=WAVEFORMS)
each_chunk = pytest.mark.parametrize("chunk", [1, 37, 10**6])


def templates(waveform, slots, delay=0):
    """The waveform of each slot of a burst, from the documented formula."""
    w = waveform
    length = slots // w.positions * w.repetitions * w.frame_length + len(w.pulse) - 1
    rows = np.zeros((slots, length + delay), complex)
    for slot, repeat in np.ndindex(slots, w.repetitions):
        frame = slot // w.positions * w.repetitions + repeat
        hop = w.hopping_code[frame % len(w.hopping_code)] * w.chip_length
        start = (
            frame * w.frame_length + hop + slot % w.positions * w.position_spacing + delay
        )
        rows[slot, start : start + len(w.pulse)] += w.pulse / np.sqrt(w.repetitions)
    return rows[:, :length]


def dtype_for(waveform):
    return np.complex64 if np.iscomplexobj(waveform.pulse) else np.float32


@each_chunk
@each_waveform
def test_the_shaper_places_every_pulse_of_every_burst(rng, waveform, chunk):
    m, dtype = waveform.positions, dtype_for(waveform)
    slots = noise(rng, (2, 9 * m))
    slots[:, [5 * m - 1, -1]] = 0  # not sent: each burst's last symbol is one slot short
    first, second = slots[:, : 5 * m], slots[:, 5 * m :]
    expected = [part @ templates(waveform, part.shape[1]) for part in (first, second)]
    shaper = uwbstc.pulse_shaper(waveform, 2, sample_type=sample_type(dtype))
    sent = np.hstack([first[:, :-1], second[:, :-1]])
    output = run(shaper, sent, dtype, bursts(5 * m - 1), chunk)
    np.testing.assert_allclose(output.data, np.hstack(expected), atol=1e-5)
    assert output.offsets(BURST) == [expected[0].shape[1]]


@each_chunk
@each_waveform
def test_the_rake_correlates_every_slot_of_every_burst(rng, waveform, chunk):
    dtype, samples, expected = dtype_for(waveform), [], []
    for slots in (5 * waveform.positions, waveform.positions):
        fingers = np.array([templates(waveform, slots, delay) for delay in (1, 4, 7, 10)])
        samples.append(noise(rng, (2, fingers.shape[2]), dtype))
        expected.append(np.einsum("qn,lsn->qsl", samples[-1], fingers.conj()))
    rake = uwbstc.rake(waveform, 2, 4, 3, first_finger=1, sample_type=sample_type(dtype))
    output = run(rake, np.hstack(samples), dtype, bursts(samples[0].shape[1]), chunk)
    np.testing.assert_allclose(output.data, np.concatenate(expected, axis=1), atol=1e-5)
    assert output.offsets(BURST) == [5 * waveform.positions]
    assert rake.faults() == {}


@each_chunk
@each_waveform
def test_tags_return_to_their_slot(waveform, chunk):
    kind = sample_type(dtype_for(waveform))
    chain = [
        uwbstc.pulse_shaper(waveform, 2, sample_type=kind),
        uwbstc.rake(waveform, 2, 2, sample_type=kind),
    ]
    tags = [(slot, "mark", slot) for slot in range(12)] + bursts(6)
    output = run(chain, np.ones((2, 12), np.float32), dtype_for(waveform), tags, chunk)
    marks = [
        (offset, pmt.to_long(value)) for offset, key, value in output.tags if key == "mark"
    ]
    assert marks == [(slot, slot) for slot in range(12)]


def test_a_cut_symbol_is_counted_and_its_tags_move_to_the_next_burst():
    rake = uwbstc.rake(WAVEFORMS["plain"], 1, 2)
    tags = [(36 + 15, "mark", 1), *bursts(36 + 20)]
    output = run(rake, np.ones((1, 36 + 20 + 36), np.float32), np.float32, tags)
    assert output.data.shape == (1, 6, 2)
    assert output.offsets("mark") == output.offsets(BURST) == [3]
    assert rake.faults() == {"cut_symbols": 1}


@pytest.mark.parametrize(
    ("dtype", "rate", "pulse", "spacing"),
    [
        (np.float32, 20e9, uwbstc.gaussian_pulse(20e9), 0),
        (np.float32, 20e9, uwbstc.bandpass_pulse(20e9), 10),
        (np.complex64, 1e9, uwbstc.rrc_pulse(2), 2),
        (np.complex64, 2e9, PULSE * np.exp(1j * np.arange(4)), 3),
    ],
)
def test_waveform_through_cm2_equals_the_slot_level_model(rng, dtype, rate, pulse, spacing):
    kind = sample_type(dtype)
    waveform = uwbstc.ppm_waveform(
        4, pulse, 200e-9 * rate, repetitions=2, hopping_code=[1, 0, 1]
    )
    channel = uwbstc.mimo_channel(2, 2, "cm2", sample_rate=rate, sample_type=kind, seed=3)
    chain = [
        uwbstc.pulse_shaper(waveform, 2, sample_type=kind),
        uwbstc.channel_emulator(channel, block_length=4 * waveform.symbol_length),
        uwbstc.rake(waveform, 2, 6, spacing, sample_type=kind),
    ]
    slots = uwbstc.alamouti_ppm_encode(rng.integers(4, size=12), 4)
    output = run(chain, slots, dtype)
    assert output.offsets("csi") == [0, 16, 32]
    tags = [tag for tag in output.tags if tag[1] == "csi"]
    for number, (offset, _, value) in enumerate(tags):
        csi = pmt.to_python(value).reshape(2, 6, 2)
        np.testing.assert_array_equal(csi, chain[2].csi(channel.response(number)))
        assert np.abs(csi).max() > 0.05
        part = slice(offset, offset + 16)
        np.testing.assert_allclose(
            output.data[:, part], through(csi, slots[:, part]), atol=1e-5
        )


def test_gaussian_fingers_match_the_continuous_time_model():
    # One ray between samples; a finger collects the pulse's autocorrelation at its lag.
    rate, delay = 40e9, 0.5e-9 + 0.0337e-9
    ray = np.sinc(np.arange(-400, 400) - delay * rate) * np.hanning(800)
    rake = uwbstc.rake(uwbstc.ppm_waveform(2, uwbstc.gaussian_pulse(rate), 400), 1, 30, 1)
    x = np.pi * ((np.arange(30) / rate - delay) / 0.2e-9) ** 2
    expected = (1 - 4 * x + 4 / 3 * x**2) * np.exp(-x)
    csi = rake.csi(uwbstc.impulse_response([[ray]], 400))
    np.testing.assert_allclose(csi.ravel(), expected, atol=0.01)


def test_unusable_cir_tags_are_counted(capfd):
    rake = uwbstc.rake(WAVEFORMS["plain"], 1, 2)
    other_array = uwbstc.impulse_response(np.ones((2, 2, 1))).to_pmt()
    is_complex = uwbstc.impulse_response([[[1j]]]).to_pmt()
    values = ["text", 3, {"taps": 1}, np.ones(3), other_array, is_complex]
    tags = [(offset, "cir", value) for offset, value in enumerate(values)]
    output = run(rake, np.ones((1, 72), np.float32), np.float32, tags)
    assert output.data.shape == (1, 6, 2)
    assert output.tags == []
    assert rake.faults() == {"invalid_csi": len(values)}
    assert "".join(capfd.readouterr()).count("cir tag is unusable") == 1


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_a_whole_link_meets_the_closed_form_on_awgn(rng, dtype):
    # With one antenna dead the code is coherent 2-PPM at half the energy: Q(sqrt(Eb/2N0)).
    kind = sample_type(dtype)
    waveform = uwbstc.ppm_waveform(2, PULSE, 4, repetitions=2, hopping_code=[0, 1])
    channel = uwbstc.mimo_channel(2, 1, "awgn", sample_type=kind, tx_gains=[1, 0])
    chain = [
        uwbstc.alamouti_ppm_encoder(2),
        uwbstc.pulse_shaper(waveform, 2, sample_type=kind),
        uwbstc.channel_emulator(channel, 10 * np.log10(8)),
        uwbstc.rake(waveform, 1, 1, sample_type=kind),
        uwbstc.alamouti_ppm_decoder(2, 1, 1, sample_type=kind),
    ]
    symbols = as_bytes(rng.integers(2, size=100_000))
    q_of_2 = 0.02275
    assert np.mean(run(chain, symbols, np.uint8).data != symbols) == pytest.approx(
        q_of_2, rel=0.07
    )


@pytest.mark.parametrize("guard", [0, 182])
def test_a_guard_saves_each_bursts_last_codeword_on_a_late_channel(rng, guard, capfd):
    waveform = uwbstc.ppm_waveform(2, PULSE, 20, guard_length=guard)
    late = np.pad([[[1, 0.5], [-0.3, 1]]], ((0, 0), (0, 0), (200, 0)))
    chain = [
        uwbstc.diff_ppm_encoder(2, 2),
        uwbstc.pulse_shaper(waveform, 2),
        uwbstc.channel_emulator(uwbstc.mimo_channel(2, 1, late)),
        uwbstc.rake(waveform, 1, 2, 1, first_finger=200),
        uwbstc.diff_ppm_decoder(2, 2, 1, 2),
    ]
    symbols = as_bytes(rng.integers(4, size=100))
    decoded = run(chain, symbols, np.uint8, bursts(*range(0, 100, 10))).data
    assert np.array_equal(decoded, symbols) == (guard > 0)
    assert ("guard_length of at least 182" in "".join(capfd.readouterr())) == (guard == 0)


@pytest.mark.parametrize(("overlap", "warnings"), [("none", 1), ("positions", 0)])
def test_the_rake_warns_once_of_overlap_that_it_was_not_told_of(overlap, warnings, capfd):
    echoes = uwbstc.impulse_response(np.ones((1, 1, 30))).to_pmt()
    rake = uwbstc.rake(WAVEFORMS["plain"], 1, 2, overlap=overlap)
    run(
        rake,
        np.ones((1, 72), np.float32),
        np.float32,
        [(0, "cir", echoes), (36, "cir", echoes)],
    )
    assert "".join(capfd.readouterr()).count("later positions") == warnings


@pytest.mark.parametrize(("spacing", "offsets"), [(1, [0]), (4, [])])
def test_the_rake_tells_once_of_fingers_that_share_noise(spacing, offsets):
    cir = uwbstc.impulse_response([[[1.0]]]).to_pmt()
    rake = uwbstc.rake(WAVEFORMS["plain"], 1, 2, spacing)
    output = run(
        rake, np.ones((1, 72), np.float32), np.float32, [(0, "cir", cir), (36, "cir", cir)]
    )
    assert output.offsets("noise_correlation") == offsets
