# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes: their constructions and properties, and their kernels on NumPy arrays."""
