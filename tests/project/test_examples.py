# SPDX-License-Identifier: GPL-3.0-or-later
"""The example flowgraphs, compiled with grcc and run."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from gnuradio import uwbstc

ROOT = Path(__file__).parents[2]

LIVE_START = """
import sys, time
from PyQt5 import Qt
from gnuradio import blocks
application = Qt.QApplication([])

def check_window(graph):
    # It fits a laptop's screen, with nothing out of sight, and no legend of "Data 0".
    sys.modules[type(graph).__module__].snippets_main_after_init(graph)
    graph.show()
    application.processEvents()
    assert graph.width() <= 1300 and graph.height() <= 700
    assert not any(bar.isVisible() for bar in graph.findChildren(Qt.QScrollBar))
    shown = [frame for frame in graph.findChildren(Qt.QFrame) if frame.isVisible()]
    assert "QwtLegendLabel" not in [frame.metaObject().className() for frame in shown]

def run_until(graph, is_done):
    graph.start()
    while not is_done():
        application.processEvents()
        time.sleep(0.02)
    graph.stop()
    graph.wait()
"""


@pytest.fixture
def surroundings(tmp_path):
    (tmp_path / "home").mkdir()
    environment = {
        **os.environ,
        "HOME": str(tmp_path / "home"),
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "QT_QPA_PLATFORM": "offscreen",
        "PYTHONPATH": os.pathsep.join([str(ROOT / "tests/support"), *sys.path]),
    }
    return {"cwd": tmp_path, "env": environment}


@pytest.fixture
def call(surroundings):
    return lambda *command: subprocess.run(command, timeout=120, check=True, **surroundings)


@pytest.mark.parametrize(
    "example", sorted(ROOT.glob("examples/*_link.grc")), ids=lambda p: p.stem
)
def test_the_example_compiles_and_carries_a_file(example, tmp_path, call):
    call("grcc", "-o", tmp_path, example)
    script = (sys.executable, f"{example.stem}.py")
    call(*script)
    assert (tmp_path / "received.txt").read_bytes() == Path(uwbstc.SAMPLE_FILE).read_bytes()

    sent = bytes(range(200))
    (tmp_path / "sent").write_bytes(sent)
    call(*script, "-i", "sent", "-o", "noisy", "-s", "0")
    noisy = (tmp_path / "noisy").read_bytes()
    assert len(noisy) == len(sent)
    assert noisy != sent


def test_the_live_example_shows_a_constellation_and_an_error_rate(tmp_path, call):
    call("grcc", "-o", tmp_path, ROOT / "examples/mb_ofdm_live.grc")
    script = """
import numpy, pmt
from mb_ofdm_live import mb_ofdm_live
for snr_db, least, most in [(5, 1e-3, 0.2), (25, 0, 0)]:
    graph, rates, points = mb_ofdm_live(), blocks.vector_sink_f(), blocks.message_debug()
    check_window(graph)
    graph.set_snr_db(snr_db)
    graph.connect(graph.error_rate, rates)
    graph.msg_connect((graph.demapper, "constellation"), (points, "store"))
    run_until(graph, lambda: len(rates.data()) > 500)
    assert least <= rates.data()[500] <= most, rates.data()
parts = pmt.to_python(pmt.cdr(points.get_message(0))).view(numpy.float32)
assert numpy.median(abs(abs(parts) - 0.5**0.5)) < 0.1
"""
    call(sys.executable, "-c", LIVE_START + script)


def test_the_monitor_examples_controls_act(tmp_path, call):
    call("grcc", "-o", tmp_path, ROOT / "examples/monitor.grc")
    script = """
from monitor import monitor
graph = monitor()
check_window(graph)

def latest(scheme, **controls):
    for name, value in {"scheme": scheme, **controls}.items():
        getattr(graph, f"set_{name}")(value)
    found = []
    while len(found) < 5:
        application.processEvents()
        time.sleep(0.01)
        new = graph.view._latest
        if new and new.settings.scheme == scheme and not any(new is old for old in found):
            found.append(new)
    return sum(packet.ebn0_db for packet in found[2:]) / 3

graph.start()
ebn0 = [latest("dstfc"), latest("alamouti-ppm"), latest("dstfc", ebn0_db=26)]
ebn0.append(latest("stfc", dead=1))
graph.stop()
graph.wait()
assert abs(ebn0[1] - ebn0[0]) < 1 and abs(ebn0[2] - ebn0[0] - 6) < 1, ebn0
assert ebn0[3] < ebn0[2] - 3, ebn0
"""
    call(sys.executable, "-c", LIVE_START + script)


def test_a_file_crosses_two_processes_over_zeromq(tmp_path, call, surroundings):
    call("grcc", "-o", tmp_path, *ROOT.glob("examples/zmq_*.grc"))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    processes = [
        subprocess.Popen(
            [sys.executable, script, "-a", address], stdin=subprocess.PIPE, **surroundings
        )
        for script in ("zmq_tx.py", "zmq_rx.py")
    ]
    received, sent = tmp_path / "received.txt", Path(uwbstc.SAMPLE_FILE).read_bytes()
    deadline = time.monotonic() + 60
    try:
        while not (received.exists() and received.read_bytes() == sent):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        for process in processes:
            process.communicate(b"\n", timeout=30)
            assert process.returncode == 0
    finally:
        for process in processes:
            process.kill()
