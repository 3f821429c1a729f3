"""Each folder uses only itself and those before it, in Python and in C++."""

import ast
import graphlib
import os
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SUBPACKAGES = (
    *("runtime", "codes", "channel", "impulse", "ofdm", "burst", "link"),
    *("recording", "radio", "sim", "papers", "bench", "cli"),
)
# Any subpackage may import the compiled module, and none the top, which imports them.
PYTHON_RANKS = {
    name: rank for rank, name in enumerate(("_native", *SUBPACKAGES[:-1], "top", "cli"))
}
# The two families have one rank, so neither may include the other.
KERNEL_RANKS = {"core": 0, "channel": 1, "fec": 2, "sync": 3, "ppm": 4, "ofdm": 4}
KERNEL_RANKS |= {"burst": 5}


def imported_names(path, package):
    """Every dotted name that a file imports, wherever the statement stands."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ([*base, alias.name] for alias in node.names)


def python_uses(root):
    """For each module, as a path without its suffix, those that it imports."""
    files = {path.relative_to(root).with_suffix(""): path for path in root.rglob("*.py")}

    def module_of(parts):
        for size in range(len(parts), 0, -1):
            for module in Path(*parts[:size]), Path(*parts[:size], "__init__"):
                if module in files or module == Path("_native"):
                    return module
        return Path("__init__")

    return {
        module: {
            module_of(name[2:])
            for name in imported_names(path, ["gnuradio", "uwbstc", *module.parent.parts])
            if name[:2] == ["gnuradio", "uwbstc"]
        }
        for module, path in files.items()
    }


def kernel_uses(root):
    """For each file, those that it includes. One outside `root` begins with `..`."""

    def included(path):
        for mark, name in re.findall(r'#\s*include\s*(["<])(.+)[">]', path.read_text()):
            if mark == '"' or (root.parent / name).exists():
                folder = path.parent if (path.parent / name).exists() else root.parent
                yield Path(os.path.relpath(folder / name, root))

    files = [path for path in root.rglob("*") if path.suffix in (".h", ".cc")]
    return {path.relative_to(root): set(included(path)) for path in files}


def layer_of(path):
    return path.parts[0] if len(path.parts) > 1 or path.name == "_native" else "top"


def breaches(uses, ranks):
    found = [f"{user} is in no known layer" for user in uses if layer_of(user) not in ranks]
    for user, all_used in uses.items():
        for used in all_used:
            own, other = layer_of(user), layer_of(used)
            if own in ranks and other != own and ranks.get(other, len(ranks)) >= ranks[own]:
                found.append(f"{user} uses {used}")
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        found.append(f"a cycle: {', '.join(sorted(map(str, set(error.args[1]))))}")
    return sorted(found)


def test_python_imports_run_one_way():
    uses = python_uses(ROOT / "python/uwbstc")
    assert Path("_native") in uses[Path("burst/_preamble")]
    assert breaches(uses, PYTHON_RANKS) == []


def test_kernel_includes_run_one_way():
    uses = kernel_uses(ROOT / "lib/kernel")
    assert Path("core/coder.h") in uses[Path("fec/convolutional.h")]
    assert breaches(uses, KERNEL_RANKS) == []


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    "name, text, breach",
    [
        ("codes/b.py", "from ..sim.a import x", "codes/b uses sim/a"),
        ("codes/b.py", "def f():\n from ..sim import a", "codes/b uses sim/a"),
        ("codes/b.py", "import gnuradio.uwbstc.sim.a", "codes/b uses sim/a"),
        ("codes/b.py", "from gnuradio import uwbstc", "codes/b uses __init__"),
        ("codes/b.py", "from .. import sweep", "codes/b uses __init__"),
        ("sim/b.py", "from . import a", "a cycle: sim/a, sim/b"),
        ("extra/b.py", "", "extra/b is in no known layer"),
    ],
)
def test_a_wrong_import_is_found(tmp_path, name, text, breach):
    write(tmp_path, {"sim/a.py": "from .b import x", "sim/b.py": ""} | {name: text})
    assert breaches(python_uses(tmp_path), PYTHON_RANKS) == [breach]


@pytest.mark.parametrize(
    "name, text, breach",
    [
        ("ppm/b.h", '#include "kernel/ofdm/a.h"', "ppm/b.h uses ofdm/a.h"),
        ("ofdm/b.h", "#include <kernel/ppm/a.h>", "ofdm/b.h uses ppm/a.h"),
        ("core/b.cc", '#include "../ppm/a.h"', "core/b.cc uses ppm/a.h"),
        ("ppm/b.h", '#include "block.h"', "ppm/b.h uses ../block.h"),
        ("extra/b.h", "", "extra/b.h is in no known layer"),
        ("b.h", "", "b.h is in no known layer"),
    ],
)
def test_a_wrong_include_is_found(tmp_path, name, text, breach):
    root = write(tmp_path / "kernel", {"ppm/a.h": "", "ofdm/a.h": "", name: text})
    assert breaches(kernel_uses(root), KERNEL_RANKS) == [breach]
