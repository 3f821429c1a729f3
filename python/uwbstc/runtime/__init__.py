# SPDX-License-Identifier: GPL-3.0-or-later
"""The bases of the Python blocks, running flowgraphs and kernels, and argument checks."""
