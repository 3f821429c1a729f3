# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio's sink reports while it sends, in the form of gr-uhd's messages."""

from collections.abc import Iterator
from typing import Any

import pmt

EVENTS = pmt.intern("async_msgs")
#: The faults which mean that some samples did not go out.
LOSSES = ("late_bursts", "underruns", "lost_transfers")

_EVENT_FAULTS = {
    "time_error": "late_bursts",
    "underflow": "underruns",
    "underflow_in_packet": "underruns",
    "seq_error": "lost_transfers",
    "seq_error_in_burst": "lost_transfers",
}
_MESSAGE, _CODES = pmt.intern("uhd_async_msg"), pmt.intern("event_code")


def faults_in(message: Any) -> Iterator[str]:
    if pmt.is_pair(message) and pmt.is_dict(fields := pmt.cdr(message)):
        codes = pmt.dict_ref(fields, _CODES, pmt.PMT_NIL)
        while pmt.is_pair(codes):
            if fault := _EVENT_FAULTS.get(str(pmt.car(codes))):
                yield fault
            codes = pmt.cdr(codes)


def event_message(code: str) -> Any:
    codes = pmt.list1(pmt.intern(code))
    return pmt.cons(_MESSAGE, pmt.dict_add(pmt.make_dict(), _CODES, codes))
