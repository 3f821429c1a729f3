# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver, and the files and test patterns that they carry."""
