# SPDX-License-Identifier: GPL-3.0-or-later
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
SCRIPTS = {
    f"{page.stem}-{number}": script
    for page in sorted(DOCS.glob("*.md"))
    for number, script in enumerate(
        re.findall(r"```python\n(.*?)```", page.read_text(), re.S)
    )
}


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_the_manuals_scripts_print_what_they_say(script):
    promised = re.findall(r"^print\(.*\)  # (.*)$", script, re.M)
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60
    )
    assert promised
    assert result.stdout.splitlines() == promised, result.stderr
