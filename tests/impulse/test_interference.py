# SPDX-License-Identifier: GPL-3.0-or-later
"""The slot-level model against the samples, and the cancelling of echoes."""

import numpy as np
import pmt
import pytest
from flowgraph import as_bytes, bursts, noise, run, sample_type
from gnuradio import uwbstc

PULSE = uwbstc.gaussian_pulse(20e9)
GEOMETRIES = {
    "adjacent positions": ("positions", {"frame_length": 3000}),
    "hopping in long frames": (
        "positions",
        {"frame_length": 3000, "repetitions": 2, "hopping_code": [0, 2, 1]},
    ),
    "short frames": ("frames", {"frame_length": 160}),
    "fingers beyond the frame": ("frames", {}),
    "repetitions": ("frames", {"frame_length": 50, "repetitions": 4}),
    "hopping": (
        "frames",
        {
            "frame_length": 150,
            "repetitions": 3,
            "hopping_code": [2, 0, 3],
            "chip_length": 25,
        },
    ),
}
each_geometry = pytest.mark.parametrize(
    ("overlap", "timing"), GEOMETRIES.values(), ids=GEOMETRIES
)
each_dtype = pytest.mark.parametrize("dtype", [np.float32, np.complex64])


def stages(overlap, timing, dtype, tx=2, rx=2, fingers=3, **emulation):
    kind = sample_type(dtype)
    pulse = PULSE * np.exp(0.7j * np.arange(10)) if kind == "complex" else PULSE
    waveform = uwbstc.ppm_waveform(4, pulse, 10, **timing)
    channel = uwbstc.mimo_channel(tx, rx, "cm2", sample_type=kind, seed=6)
    return channel, [
        uwbstc.pulse_shaper(waveform, tx, sample_type=kind),
        uwbstc.channel_emulator(channel, **emulation),
        uwbstc.rake(waveform, rx, fingers, 5, overlap=overlap, sample_type=kind),
    ]


@each_dtype
@each_geometry
def test_the_slot_level_model_equals_the_samples(rng, overlap, timing, dtype):
    channel, chain = stages(overlap, timing, dtype)
    # Silence at the end, as the stream's last fingers would be cut short.
    slots = np.pad(noise(rng, (2, 160)), ((0, 0), (0, 4)))
    output = run(chain, slots, dtype)
    csi = chain[2].csi(channel.response())
    model = uwbstc.simulate_fingers(slots, csi, 4)
    np.testing.assert_allclose(output.data[:, :160], model[:, :160], atol=2e-5)
    assert [key for _, key, _ in output.tags] == ["noise_correlation", "csi"]
    np.testing.assert_array_equal(pmt.to_python(output.tags[1][2]), csi.ravel())


@each_dtype
@pytest.mark.parametrize(
    "name", ["adjacent positions", "fingers beyond the frame", "hopping"]
)
def test_modelled_noise_is_shared_as_the_rakes_is(name, dtype):
    overlap, timing = GEOMETRIES[name]
    timing = {**timing, "frame_length": 100} if overlap == "positions" else timing
    _, chain = stages(overlap, timing, dtype, rx=1, fingers=4, snr_db=0, snr_type="esn0")
    silence = np.zeros((2, 4 * 60_000), np.float32)
    csi = np.zeros((1, 4, 2), dtype)
    measured, modelled = (
        np.cov(fingers.reshape(30_000, -1).T)
        for fingers in (
            run(chain, silence, dtype).data,
            uwbstc.simulate_fingers(silence, csi, 4, 1, chain[2].noise_correlation()),
        )
    )
    variance = 1 if dtype is np.complex64 else 0.5
    assert np.abs(measured - np.diag(np.diag(measured))).max() > 0.9 * variance
    np.testing.assert_allclose(measured, modelled, atol=0.07 * variance)


def linear(name):
    code = uwbstc.linear_code(name, 2, 4)
    return (
        code.alphabet,
        lambda: uwbstc.linear_ppm_encoder(code),
        lambda **options: uwbstc.linear_ppm_decoder(code, 2, **options),
    )


LINKS = {
    "antenna-modulation": linear("antenna-modulation"),
    "position-permutation": linear("position-permutation"),
    "alamouti-ppm": (
        4,
        lambda: uwbstc.alamouti_ppm_encoder(4),
        lambda **options: uwbstc.alamouti_ppm_decoder(4, 2, **options),
    ),
}


@each_dtype
@pytest.mark.parametrize("fingers", [1, 4, 20])
@pytest.mark.parametrize(("alphabet", "encoder", "decoder"), LINKS.values(), ids=LINKS)
def test_cancelling_echoes_removes_the_error_floor(
    rng, alphabet, encoder, decoder, dtype, fingers
):
    symbols, errors = (
        as_bytes(rng.integers(alphabet, size=3600 if fingers == 1 else 1200)),
        {},
    )
    for cancel in (False, True):
        # The channel changes while echoes are still under way.
        timing = {"frame_length": 40, "guard_length": 5 * fingers}
        _, chain = stages("frames", timing, dtype, fingers=fingers, block_length=2000)
        chain = [
            encoder(),
            *chain,
            decoder(fingers=fingers, cancel_echoes=cancel, sample_type=sample_type(dtype)),
        ]
        errors[cancel] = np.sum(run(chain, symbols, np.uint8).data != symbols)
    assert errors[False] > (50 if fingers == 1 else 0)  # more fingers lower the floor
    assert errors[True] == 0


def test_a_burst_begins_without_echoes(rng):
    code, csi = uwbstc.linear_code("ppm", 1, 2), np.zeros((1, 1, 1, 3, 3), np.float32)
    csi[0, 0, 0, 1] = [0, 1, 3]  # an echo, three times the pulse, one duration later
    burst = uwbstc.simulate_fingers(uwbstc.linear_ppm_encode([1, 0, 1], code), csi, 2)
    tags = [(0, "csi", csi), *bursts(6)]
    output = run(
        uwbstc.linear_ppm_decoder(code, 1, 1), np.tile(burst, (1, 2, 1)), np.uint8, tags
    )
    np.testing.assert_array_equal(output.data[0], [1, 0, 1] * 2)
