# SPDX-License-Identifier: GPL-3.0-or-later
"""Impulse radio: pulses, their timing, the pulse shaper and the Rake."""
