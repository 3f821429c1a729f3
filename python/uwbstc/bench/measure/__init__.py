# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc measure: error-rate curves on radios or the emulator, beside simulated ones."""
