#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds with GCC's sanitizers, and runs tests.
# usage: tests/sanitize.sh address|thread [PYTEST ARGUMENT...]
set -euo pipefail
cd "$(dirname "$0")/.."
kind=${1:?give address or thread}
shift
work=$PWD/build/$kind
case $kind in
address) sanitizers=address,undefined runtime=libasan.so ;;
thread) sanitizers=thread runtime=libtsan.so && set -- tests/runtime/test_setters.py tests/link/test_workers.py "$@" ;;
*) echo "give address or thread" >&2 && exit 2 ;;
esac
./run pytest --version
cmake -S . -B "$work" -G Ninja -DUWBSTC_SANITIZE=$sanitizers -DCMAKE_CXX_FLAGS_RELEASE=-O1 \
    -DCMAKE_INSTALL_PREFIX="$work/prefix" -DGR_PYTHON_DIR=site >/dev/null
cmake --build "$work" --target install --parallel "$(nproc)" >/dev/null

# Python is not built with them, so their runtime is preloaded, and leaks are not sought.
export LD_PRELOAD="$(c++ -print-file-name=$runtime) $(c++ -print-file-name=libstdc++.so)"
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1
export TSAN_OPTIONS=halt_on_error=1:ignore_noninstrumented_modules=1
export PYTHONPATH=$work/prefix/site:$PWD/build/run/venv/lib/python3/site-packages
exec /usr/bin/python3 -m pytest --capture=sys --timeout 1000 "$@"
