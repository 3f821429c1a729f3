# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios behind one interface: UHD, SoapySDR, and a virtual one over ZeroMQ."""
