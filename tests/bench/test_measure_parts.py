# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement's levels, its loss, and what a listener makes of a sender's signal."""

import json
import zlib
from types import SimpleNamespace

import numpy as np
import pytest
from flowgraph import run
from gnuradio import uwbstc
from gnuradio.uwbstc.bench.measure._announcement import (
    Closing,
    End,
    Opening,
    Sent,
    announcement_in,
    packets_for,
)
from gnuradio.uwbstc.bench.measure._feed import PacketFeed, outgoing
from gnuradio.uwbstc.bench.measure._loss import Loss, implementation_loss
from gnuradio.uwbstc.bench.measure._pass import Pass
from gnuradio.uwbstc.bench.measure._plan import Curve, Plan, Visit
from gnuradio.uwbstc.bench.measure._records import NUMBERS, Logbook
from gnuradio.uwbstc.bench.measure._results import Result
from gnuradio.uwbstc.cli import _measure_radio
from gnuradio.uwbstc.cli._measure_report import _loss_text
from hypothesis import given
from hypothesis import strategies as st
from measurement import column, run_measure, table
from scipy.stats import norm

PLAN = Plan((Curve(uwbstc.link_settings("dstfc"), packet_size=9),), (-50.0, 0.0), 4)
LENGTH = PLAN.curves[0].samples


def samples_of(packets, antennas=2):
    feed = PacketFeed(antennas)
    feed.send(packets, is_last=True)
    return run(feed, [], np.complex64)[0]


def opening(name="a-0", first=NUMBERS - 2, is_unbroken=False, flags=()):
    visits = [Visit(-50.0, 0, 4, [0], first), Visit(0.0, 0, 4, [0], (first + 4) % NUMBERS)]
    radio = {"name": "a radio", "sample_rate": 1e6, "frequency": 2e9, "flags": dict(flags)}
    return Opening(name, PLAN, visits, 10, [LENGTH], is_unbroken, radio)


def test_every_payload_leaves_with_the_same_power():
    links = [
        uwbstc.link_settings("dstfc"),
        uwbstc.link_settings("diff-ofdm"),
        uwbstc.link_settings("diff-ppm", 3),
        uwbstc.link_settings("ppm", positions=2),
        uwbstc.link_settings("alamouti-ppm", preset="sturdy"),
        uwbstc.link_settings("position-combining", preset="fast"),
    ]
    plan = Plan(tuple(Curve(link, packet_size=400) for link in links), (0,), 1)
    logbook = Logbook(plan, Visit(0, 0, 1, range(len(links))))
    for index in range(len(links)):
        burst = samples_of([outgoing(logbook, index)], 3)
        power = np.sum(np.abs(burst[:, burst.shape[1] // 2 : -256]) ** 2, axis=0).mean()
        assert np.abs(burst).max() <= 1
        assert 10 * np.log10(power / plan.power) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("shift", [-1, 0, 2.5])
def test_the_loss_is_the_shift_and_its_interval_holds_it(shift, rng):
    ebn0_db, held = np.arange(0.0, 21, 2), 0
    for _ in range(10):
        needed = rng.normal(10, 2.5, (len(ebn0_db), 300))
        measured, simulated = (
            needed + offset + rng.normal(0, 1, needed.shape) > ebn0_db[:, None]
            for offset in (shift, 0)
        )
        outcomes = [np.bincount(row, minlength=4) for row in 2 * measured + simulated]
        loss = implementation_loss(ebn0_db, np.array(outcomes))
        assert loss.value == pytest.approx(shift, abs=0.4)
        assert loss.high - loss.low < 0.7
        held += loss.low <= shift <= loss.high
    assert held >= 8


def test_curves_are_compared_only_where_both_reach():
    ebn0_db = np.arange(0.0, 21, 2)
    simulated = np.rint(1000 * norm.sf(ebn0_db, 10, 2)).astype(int)
    floored = np.maximum(simulated, 400)
    outcomes = np.c_[1000 - floored, 0 * floored, floored - simulated, simulated]
    assert implementation_loss(ebn0_db, outcomes).least_per == pytest.approx(0.41, abs=0.02)
    assert implementation_loss(ebn0_db, np.tile([0, 0, 0, 9], (len(ebn0_db), 1))) is None


def test_steps_that_leap_over_the_fall_claim_no_precision():
    loss = implementation_loss(
        np.array([0.0, 5]), np.array([[0, 0, 0, 900], [900, 0, 0, 0]])
    )
    assert loss.low <= -5 and loss.high >= 5


@pytest.mark.parametrize(
    "heard, slip, gaps, is_unbroken, faults",
    [
        ([0, 1, 2, 3, 4, 5, 6, 7], 0, [], True, [{}, {}]),
        ([0, 1, 2, 3, 4, 5, 6, 7], 0, [3.9], True, [{}, {}]),  # between two packets
        ([0, 1, 2, 3, 4, 6, 7], 0, [5.5], True, [{}, {"overflows": 1}]),
        ([5, 6, 7], 0, [0.5], True, [{"overflows": 1}] * 2),
        ([5, 6, 7], 0, [-2], True, [{}, {}]),  # before the pass
        ([4, 7], -900, [], False, [{}, {"overflows": 1}]),
        ([4, 7], 900, [], True, [{}, {"underruns": 1}]),
        ([4, 7], 900, [], False, [{}, {}]),
    ],
)
def test_lost_samples_void_the_visits_that_they_may_have_hit(
    heard, slip, gaps, is_unbroken, faults
):
    start = 10 * LENGTH
    ongoing = Pass(opening(is_unbroken=is_unbroken), start)
    for index in heard:
        offset = start + 100 + index * LENGTH + slip * (index == 7)
        ongoing.logbooks[index // 4].offsets[index % 4] = offset
    closing = Closing("a-0", [Sent(-50, {}), Sent(0, {})])
    batches = ongoing.batches(closing, [start + gap * LENGTH for gap in gaps])
    assert [batch.faults for batch in batches] == faults


@pytest.mark.parametrize(
    "heard, sent, whole, counts, faults",
    [
        ([4, 5, 6], 2, 1, [4, 2], [{}, {"underruns": 1}]),  # the last may be cut off
        ([], 2, 1, [4], [{}]),
        ([], 1, 0, [], []),  # the listener may only be behind
        ([4, 5, 6], 0, None, [4, 2], [{"unclosed": 1}] * 2),
    ],
)
def test_a_pass_that_is_cut_short_counts_what_is_known(heard, sent, whole, counts, faults):
    ongoing = Pass(opening(), 0)
    for index in heard:
        ongoing.logbooks[index // 4].offsets[index % 4] = index * LENGTH
    closing = Closing("a-0", [Sent(-50, {}), Sent(0, {"underruns": 1})][:sent])
    batches = ongoing.batches(closing if sent else None, [], whole)
    assert [len(batch.records) for batch in batches] == counts
    assert [batch.faults for batch in batches] == faults


@pytest.mark.parametrize("least, is_said", [(0.2, True), (0.05, False)])
def test_the_table_says_when_a_curve_never_reaches_the_reference(least, is_said):
    points = [
        SimpleNamespace(ebn0_db=9, measured=SimpleNamespace(per=SimpleNamespace(value=per)))
        for per in (1, least, 0.3)
    ]
    text = _loss_text(Result(PLAN.curves[0], points, 0, 0, Loss(0.1, 0, 0.2, 0.3, 0.9)))
    assert ("never reaches 10 %: at best 20 %" in text, "never" in text) == (is_said,) * 2


def recorded_run(path, rng, keep=slice(None), **flags):
    """Two passes on a cable. The sender had an underrun in the second one's last visit."""
    parts = []
    for number, faults in enumerate([{}, {"underruns": 2}]):
        begun = opening(f"a-{number}", (NUMBERS - 2 + 8 * number) % NUMBERS, flags=flags)
        parts.append(samples_of(packets_for(begun, 2)))
        for visit in begun.visits:
            logbook = Logbook(PLAN, visit)
            sent = samples_of([outgoing(logbook, index) for index in range(4)])
            parts.append(10 ** (visit.step / 20) * sent)
        closing = Closing(begun.name, [Sent(-50.25, {}), Sent(0, faults)])
        parts.append(samples_of(packets_for(closing, 2)))
    parts.append(samples_of(packets_for(End(), 2)))
    heard = np.array([0.4, 0.3j]) @ np.hstack(parts[keep])
    noise = 0.003 * rng.standard_normal(2 * len(heard)).view(complex)
    (heard + noise).astype(np.complex64).tofile(path)


def test_a_recording_gives_every_packet_once(tmp_path, rng):
    recorded_run(tmp_path / "run.cf32", rng)
    for _ in range(2):
        result = run_measure(tmp_path, "run.cf32")
        assert result.returncode == 0, result.stderr
        rows = table(tmp_path / "measurement")
        assert column(rows, "actual_gain_db") == [-50.25, 0]
        assert (column(rows, "packets"), column(rows, "missed")) == ([8, 4], [8, 0])
        assert (column(rows, "voided"), column(rows, "underruns")) == ([0, 4], [0, 2])
    assert "4 visits were in measurement already" in result.stderr


def test_another_senders_flags_need_another_folder(tmp_path, rng):
    for ppm, status in (0, 0), (2.5, 2):
        recorded_run(tmp_path / "run.cf32", rng, slice(4), ppm=ppm)
        assert (result := run_measure(tmp_path, "run.cf32")).returncode == status
    assert "the sender's ppm 0, not 2.5" in result.stderr


def test_a_recording_loses_nothing_to_ctrl_c_or_a_missing_end(tmp_path, rng, monkeypatch):
    play = _measure_radio.run_with_progress

    def interrupted(*arguments):
        play(*arguments)
        raise KeyboardInterrupt

    recorded_run(tmp_path / "cut.cf32", rng, slice(3))
    with monkeypatch.context() as patch:
        patch.setattr(_measure_radio, "run_with_progress", interrupted)
        assert run_measure(tmp_path, "cut.cf32").returncode == 130
    assert not any((tmp_path / "measurement/batches").iterdir())
    result = run_measure(tmp_path, "cut.cf32")
    assert result.returncode == 1 and "7 packets do not count" in result.stdout
    recorded_run(tmp_path / "whole.cf32", rng, slice(4))
    assert run_measure(tmp_path, "whole.cf32").returncode == 0
    rows = table(tmp_path / "measurement")
    assert (column(rows, "packets"), column(rows, "unclosed")) == ([4, 4], [1, 1])


def test_a_recording_that_ends_early_counts_only_what_is_known_to_be_sent(tmp_path, rng):
    recorded_run(tmp_path / "run.cf32", rng, slice(6))
    result = run_measure(tmp_path, "run.cf32")
    assert "the end of the sender's run was not heard" in result.stderr
    assert column(table(tmp_path / "measurement"), "packets") == [4, 4]
    recorded_run(tmp_path / "late.cf32", rng, slice(5, 7))
    result = run_measure(tmp_path, "late.cf32 -o late")
    assert result.returncode == 2 and "no announcement" in result.stderr


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@given(st.data())
def test_any_announcement_is_usable_or_refused(data):
    [(_, payload, *_), *_] = packets_for(opening(), 2)
    place = document = json.loads(zlib.decompress(payload[3:]))
    while True:
        key = data.draw(
            st.sampled_from([*(place if type(place) is dict else range(len(place)))])
        )
        if not (
            place[key] and type(place[key]) in (dict, list) and data.draw(st.integers(0, 5))
        ):
            break
        place = place[key]
    place[key] = data.draw(JSON)
    changed = payload[:3] + zlib.compress(json.dumps(document).encode())
    try:
        found = announcement_in(
            SimpleNamespace(is_intact=True, sequence=NUMBERS, data=changed)
        )
    except ValueError:
        return
    assert Pass(found, 0).batches(None, []) == []
    assert all(curve.label for curve in found.plan.curves)
