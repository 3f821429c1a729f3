# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps on Dask. The clusters stay on loopback, and have no dashboard."""

import os
import sys
import threading
import warnings
from dataclasses import replace
from functools import partial

import pytest
from distributed import Client, LocalCluster
from gnuradio import uwbstc
from gnuradio.uwbstc import _native, experiment, sweep
from gnuradio.uwbstc.sim import _engine
from gnuradio.uwbstc.sim._baselines import SWEPT_SCHEMES
from gnuradio.uwbstc.sim._batches import run_batch

QUICK = experiment("diff-ppm", fingers=1, channel="awgn", burst=50)
EXACTLY = {"precision": 0, "budget": 200}  # a batch for each of four threads


def cluster_of(workers, threads, processes=False, **scheduler):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        processes=processes,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, **scheduler},
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def four_threads():
    # Dask gives up on a task at the first death, as workers are slow to start.
    with cluster_of(1, 4, processes=True, allowed_failures=0) as cluster:
        yield cluster.scheduler_address


def usual(scheme):
    if SWEPT_SCHEMES[scheme].pulse_code:
        return experiment(scheme, fingers=3, burst=100, channel="exponential")
    return experiment(scheme, burst=500, channel="exponential")


@pytest.mark.parametrize(
    "setup",
    [
        *map(usual, SWEPT_SCHEMES),
        replace(usual("dstfc"), detector="two-pass"),
        # LAPACK has one thread on Dask's workers, and here it has one for each core.
        replace(usual("antenna-permutation"), fingers=10, burst=20),
        replace(usual("ofdm"), level="packet", burst=80),
        experiment("alamouti-ppm", 3, feedback_bits=3, burst=20, sampling="importance"),
        experiment("diff-ppm", fingers=3, burst=20, pulse_tau=0.24, sampling="importance"),
        experiment("cda", burst=20, fingers=2, channel="room", sampling="importance"),
        experiment(
            "antenna-modulation",
            fingers=4,
            burst=20,
            pulse="bandpass",
            power="pulse",
            sampling="importance",
        ),
    ],
    ids=lambda setup: f"{setup.scheme}-{setup.level}",
)
def test_four_threads_give_the_local_numbers(four_threads, setup):
    local = sweep(setup, 6, workers=1, **EXACTLY)
    assert local[0].ser.value > 0
    assert sweep(setup, 6, scheduler=four_threads, **EXACTLY) == local


def test_four_threads_give_the_local_bound_but_for_lapacks_rounding(four_threads):
    setup = replace(usual("antenna-permutation"), fingers=10, level="bound")
    (local,) = sweep(setup, 6, workers=1, **EXACTLY)
    (remote,) = sweep(setup, 6, scheduler=four_threads, **EXACTLY)
    assert remote.ser == pytest.approx(local.ser, rel=1e-8)


def test_a_worker_reads_a_changed_file_again(four_threads, tmp_path):
    path = tmp_path / "h.csv"
    setup = experiment("ppm", fingers=1, channel=str(path), normalise=False, burst=50)
    for taps in ("1,0.1", "0.5,0.1"):
        path.write_text(f"{taps}\n")
        local = sweep(setup, 6, workers=1, **EXACTLY)
        assert sweep(setup, 6, scheduler=four_threads, **EXACTLY) == local


def test_the_numbers_stay_the_same_though_a_worker_is_killed():
    curves = [experiment("diff-ppm", p, burst=50) for p in (1, 2)]
    snrs_db = [18, 22, 26, 40]
    with cluster_of(2, 1, processes=True) as cluster, Client(cluster) as client:
        victim = cluster.workers[0].process.process._process

        def kill_one(point):
            if victim.is_alive():
                assert any(client.processing().values())
                victim.kill()
                victim.join()

        address = cluster.scheduler_address
        points = sweep(curves, snrs_db, budget=800, scheduler=address, on_point=kill_one)
        assert not victim.is_alive()
    assert points == sweep(curves, snrs_db, budget=800)


FOUR_AT_ONCE = threading.Barrier(4, timeout=60)


def run_four_at_once(*arguments):
    FOUR_AT_ONCE.wait()
    return run_batch(*arguments)


def test_workers_that_come_later_are_all_used(monkeypatch):
    local = sweep(QUICK, 9, workers=1, **EXACTLY)
    monkeypatch.setattr(_engine, "run_batch", run_four_at_once)
    with cluster_of(0, 4) as cluster, warnings.catch_warnings():
        warnings.filterwarnings("always", "the cluster has no workers")
        warnings.showwarning = lambda message, *_: (
            "no workers" in str(message) and cluster.scale(1)
        )
        assert sweep(QUICK, 9, scheduler=cluster.scheduler_address, **EXACTLY) == local


@pytest.mark.parametrize("cause", ["has gr-uwbstc 0.0.1, and this", "cannot import"])
def test_a_worker_with_another_release_or_none_is_refused(monkeypatch, tmp_path, cause):
    def change_release(point):  # in mid-sweep, as when such a worker joins
        if cause == "cannot import":
            monkeypatch.setitem(sys.modules, _native.__name__, None)
        monkeypatch.setattr(_native, "VERSION", "0.0.1")

    options = {"budget": 5000, "output": tmp_path / "a.csv", "on_point": change_release}
    with (
        cluster_of(1, 1) as cluster,
        pytest.raises(ValueError, match=f"127.0.0.1.*{cause}"),
    ):
        sweep(QUICK, [0, 99], scheduler=cluster.scheduler_address, **options)
    assert uwbstc.read_sweep(tmp_path / "a.csv")[0].realisations == 100


def die_if_there_is(path, *arguments):
    if path.exists():
        os._exit(1)
    return run_batch(*arguments)


@pytest.mark.filterwarnings("ignore:the cluster has no workers")
@pytest.mark.parametrize("is_local", [True, False])
def test_a_batch_that_kills_its_workers_ends_in_a_message(
    four_threads, monkeypatch, tmp_path, is_local
):
    counted = tmp_path / "counted"
    monkeypatch.setattr(_engine, "run_batch", partial(die_if_there_is, counted))
    with pytest.raises(OSError, match=r"died.*run again to go on"):
        sweep(
            QUICK,
            [0, 99],
            output=tmp_path / "a.csv",
            workers=1,
            scheduler="" if is_local else four_threads,
            on_point=lambda _: counted.touch(),
        )
    assert uwbstc.read_sweep(tmp_path / "a.csv")[0].realisations == 100
