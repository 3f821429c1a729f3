# SPDX-License-Identifier: GPL-3.0-or-later
"""The four examples for radios, compiled with grcc and run on the test radio."""

import subprocess

import pytest
from bench import CARRIER, ROOT

RUN = """
import importlib, sys, time
from PyQt5 import Qt
name, address, frequency = sys.argv[1:]
application = Qt.QApplication([])
example = importlib.import_module(name)
graph = getattr(example, name)(address=address, frequency=float(frequency), samp_rate=3e5)
example.snippets_main_after_init(graph)
graph.show()
application.processEvents()
assert graph.width() <= 1300 and graph.height() <= 700
assert not any(bar.isVisible() for bar in graph.findChildren(Qt.QScrollBar))
graph.start()
print("started")
while name.endswith("tx") or graph.listener.counters()["good_payloads"] < 20:
    application.processEvents()
    time.sleep(0.02)
graph.stop()
graph.wait()
print("packet error rate", graph.listener.packet_error_rate(), "end")
"""


@pytest.mark.parametrize(
    ("driver", "address"),
    [
        ("usrp", "type=soapy,driver=testradio,model=x310"),  # it rounds the rate
        ("soapy", "testradio,model=lime"),
    ],
)
def test_packets_go_from_the_transmitter_to_the_receiver(bench, driver, address):
    examples = [ROOT / f"examples/{driver}_{end}.grc" for end in ("tx", "rx")]
    subprocess.run(["grcc", "-o", bench.directory, *examples], check=True, timeout=120)
    bench.python(RUN, f"{driver}_tx", address, CARRIER).await_text("started")
    listener = bench.python(RUN, f"{driver}_rx", address, CARRIER)
    assert "packet error rate 0.0 end" in listener.finish()
    assert bench.losses() == {}
