# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc monitor, on Qt's offscreen platform."""

import re

import numpy as np
import pytest
from bench import CARRIER, ROOT, Bench, radio
from command import COMMAND, in_process
from matplotlib.image import imread

START = f"""
import sys, time
sys.path.append({str(ROOT / "tests/support")!r})
import numpy as np
from window import *
"""
RECORDING = ROOT / "tests/recordings/diff-ppm.sigmf-meta"


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path) as bench:
        yield bench


def used(bench, line, steps):
    text = bench.python(f"{START}{steps}\nuse({f'monitor {line}'!r}, steps)").finish()
    assert "all steps were taken" in text
    return text


def test_the_emulators_plots_are_right_and_follow_the_controls(bench):
    taps = np.zeros((2, 2, 12))
    taps[0, 0, 0], taps[0, 1, 3], taps[1, 0, 6], taps[1, 1, 9] = 1, 0.5, 0.25, 1
    np.save(bench.directory / "h.npy", taps)
    steps = """
def steps(view):
    yield lambda: latest(view.errors)[0] == 0
    responses = view.responses.values
    assert list(responses.argmax(axis=1) - responses[0].argmax()) == [0, 3, 6, 9]
    assert np.allclose(responses.max(axis=1), [0, -6, -12, 0], atol=1)
    assert view.constellation.widget.isVisible() and not view.margins.widget.isVisible()
    assert view.widget.minimumSizeHint().width() < 1200
    # A sample's power is that of the bins, less a Hann window's 1.5 bins of bandwidth.
    total = 10 * np.log10((10 ** (view.spectrum.values / 10)).sum(axis=1) / 1.5)
    assert np.allclose(total, latest(view.levels)[:2], atol=0.5)

    choose("Scheme", "alamouti-ppm")
    slide("Eb/N0 (dB)", 25)
    yield lambda: "alamouti-ppm, 2x2" in view.status.text()
    yield lambda: abs(latest(view.snr)[1] - 25) < 0.7
    assert view.margins.widget.isVisible() and view.margins.values[0, :12].sum() == 0
    assert "lost 0" in view.status.text()

    choose("Dead antenna", "TX 0")
    yield lambda: list(view.responses.values.max(axis=1) > -25) == [0, 1, 0, 1]
    choose("Dead antenna", "RX 1")
    yield lambda: list(view.responses.values.max(axis=1) > -25) == [1, 1, 0, 0]

    choose("Scheme", "dstfc")
    slide("Eb/N0 (dB)", -10)
    yield lambda: "No packet" in view.status.text() and latest(view.errors)[1] == 100
    slide("Eb/N0 (dB)", 25)
    yield lambda: view.errors.values[0, -6] == 100
"""
    text = used(bench, "--channel h.npy --align-links no --snr 30", steps)
    assert 0 < float(re.search(r"packet error rate (\S+)", text)[1]) < 1


def test_a_curve_shows_the_latest_values(bench):
    script = """
from gnuradio import gr
from gnuradio.uwbstc.bench.monitor._plot import Curves
graph = gr.top_block()
plot = Curves(graph, "", ("", ""), np.arange(64.0), (0, 10), ["#ff0000"])
plot.widget.show()
graph.start()

def height():
    application.processEvents()
    image = plot.widget.grab().toImage()
    column = [image.pixel(image.width() // 2, y) for y in range(image.height())]
    return column[::-1].index(0xFFFF0000) / len(column) if 0xFFFF0000 in column else 0

for value, least, most in (9, 0.7, 1), (2, 0.2, 0.5):
    plot.draw(np.full((1, 64), value))
    while not least < height() < most:
        time.sleep(0.01)
graph.stop()
graph.wait()
"""
    bench.python(START + script).finish(timeout=40)


def tuned(driver, model):
    return f"--radio {radio(driver, model)} --frequency {CARRIER} --sample-rate 5e5"


def test_drawing_costs_no_packet_on_a_radio(bench):
    """The plots stop, and the window hogs Python for longer than the buffers last."""
    steps = """
def steps(view):
    yield lambda: latest(view.errors)[0] == 0
    view._graph.stop()
    end = time.monotonic() + 2
    while time.monotonic() < end:
        np.fft.fft(np.ones(4096))
    yield lambda: True
"""
    bench.start(f"tx --pattern 0 --packet-size 256 {tuned('uhd', 'x310')}")
    text = used(bench, f"{tuned('uhd', 'b210')} --rx 2", steps)  # its queue is short
    assert "overflows 0\n" in text
    assert "packet error rate 0\n" in text
    assert int(re.search(r"good payloads (\d+)", text)[1]) > 100


@pytest.mark.parametrize(("driver", "model"), [("uhd", "x310"), ("soapy", "lime")])
def test_a_radios_controls_act_before_its_long_queue_has_gone_out(bench, driver, model):
    steps = """
def steps(view):
    yield lambda: np.isfinite(getattr(view.snr, "values", np.nan)).sum() > 6
    level, samples = latest(view.levels)[0], view._watcher.nitems_read(0)
    assert spin_box("TX gain (dB)").maximum() == 6
    slide("TX gain (dB)", 0)
    slide("RX gain (dB)", 2)
    yield lambda: np.abs(view.levels.values[0, -2:] - level + 4).max() < 0.7
    choose("Scheme", "diff-ofdm")
    yield lambda: "diff-ofdm, 1x2" in view.status.text()
    assert view._watcher.nitems_read(0) - samples < 2.5e6
"""
    text = used(bench, f"{tuned(driver, model)} --loopback --gain 6", steps)
    assert "late bursts 0, underruns 0" in text
    assert bench.losses() == {}


def test_pictures_pause_while_the_receiver_is_behind(bench):
    script = """
from gnuradio import blocks, gr, uwbstc
block, graph, drawn = uwbstc.monitor(sample_rate=1e5), gr.top_block(), []
block.qwidget()
block._view._draw = lambda: drawn.append(block._is_behind)

def ticks(count):
    for _ in range(count):
        block._view._tick()
        time.sleep(0.05)

def slow_work(inputs, outputs):
    time.sleep(0.1)
    block.consume_each(100)
    return 0

ticks(3)
block._work = slow_work
graph.connect(blocks.null_source(8), block)
graph.start()
while not block._is_behind:
    time.sleep(0.01)
ticks(3)
graph.stop()
graph.wait()
ticks(1)
assert drawn.count(False) == 4 and drawn.count(True) <= 1, drawn
block._view.close()
"""
    bench.python(START + script).finish()


def test_a_recording_plays_over_and_over_into_a_picture(bench):
    steps = """
def steps(view):
    yield lambda: view._watcher.counters()["good_payloads"] > 20 and view._shown
    assert "diff-ppm, 2x" in view.status.text() and view.margins.widget.isVisible()
"""
    assert "packet error rate 0\n" in used(bench, f"{RECORDING} --picture a.png", steps)
    assert imread(bench.directory / "a.png").shape[1] > 900


def test_by_default_a_radio_only_listens_and_ctrl_c_ends_it(bench):
    script = """
import signal
Qt.QTimer.singleShot(1000, lambda: signal.raise_signal(signal.SIGINT))
sys.exit(main(sys.argv[1:]))
"""
    flags = f"--radio {radio('soapy', 'rtlsdr')} --frequency {CARRIER} --sample-rate 1e6"
    text = bench.python(START + script, "monitor", *flags.split(), "--agc").finish(1)
    assert "; AGC" in text
    assert "no packets were found" in text


def test_without_a_display_or_qt_it_says_so(bench):
    hidden = ["-u", "DISPLAY", "-u", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM=xcb"]
    text = bench.launch("env", *hidden, *COMMAND, "monitor").finish(2)
    assert text.startswith("uwbstc monitor: error: there is no display")
    script = f"import sys; sys.modules['PyQt5'] = None; {COMMAND[2]}"
    assert "the monitor needs PyQt5" in bench.python(script, "monitor").finish(2)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("a --radio zmq:rx=ipc://a", "not both"),
        ("--radio zmq:rx=ipc://a --snr 3", "--snr is for the emulator"),
        ("--radio zmq:rx=ipc://a --rx-gain 3", "with --radio and --loopback"),
        (f"{RECORDING} --faults", "--faults is for the emulator"),
        (f"{RECORDING} --rx 7", "--rx, for a recording"),
        ("--offset 1e6", "is for a recording or a radio"),
        ("--picture a.pdf", "must end in .png"),
        ("--picture nowhere/a.png", "there is no directory"),
        ("--packet-size 5000", "--packet-size must be"),
        ("--seconds -1", "--seconds must be"),
    ],
)
def test_bad_flags_are_refused_before_a_window_opens(tmp_path, line, reason):
    result = in_process(tmp_path, f"monitor {line}")
    assert result.returncode == 2
    assert reason in result.stderr
