# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes as functions on NumPy arrays."""
