# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate sweeps and link budgets."""
