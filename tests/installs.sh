#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs the committed tree in each way, outside the checkout, and uses it. Each way
# compiles the module, so this is too slow for pytest. "deb" needs root.
# usage: tests/installs.sh [cmake] [wheel] [git] [deb]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH GRC_BLOCKS_PATH VIRTUAL_ENV
export PATH=/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin HOME=$work
git clone -q "$root" "$work/source"
cd "$work"

use() (
    export PATH=$1/bin:$PATH
    uwbstc loopback source/LICENSE -o copy --faults
    cmp source/LICENSE copy
    [[ $1 == /usr ]] || eval "$(uwbstc env)"
    uwbstc doctor
    grcc -o . "$1/share/gnuradio/examples/uwbstc/dstfc_link.grc" >/dev/null
    /usr/bin/python3 dstfc_link.py -i source/LICENSE
    cmp -n 30000 source/LICENSE received.txt
    rm copy received.txt
)

build() {
    cmake -S source -B build -G Ninja -DCMAKE_INSTALL_PREFIX="$1" -UGR_PYTHON_DIR -U'CMAKE_INSTALL_*DIR' >/dev/null
    cmake --build build --parallel "$(nproc)" >/dev/null
}

with_pip() {
    /usr/bin/python3 -m venv --clear --system-site-packages venv
    venv/bin/pip install -q "$1"
    use "$work/venv"
    ! compgen -G 'venv/lib/*/site-packages/numpy*' || exit 1
}

ways=("$@")
((${#ways[@]})) || ways=(cmake wheel git deb)
for way in "${ways[@]}"; do
    echo "== $way"
    case $way in
    cmake)
        prefix="$work/my prefix"
        build "$prefix"
        cmake --install build >/dev/null
        use "$prefix"
        cmake -S source/examples/cpp -B cpp -G Ninja -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
        cmake --build cpp >/dev/null
        cpp/loopback
        cmake --build build --target uninstall >/dev/null
        [[ -z $(find "$prefix" ! -type d -print -o -name '*uwbstc*' -print) ]]
        ;;
    wheel)
        /usr/bin/python3 -m venv --clear --system-site-packages venv
        venv/bin/pip wheel -q --no-deps -w dist ./source
        with_pip dist/*.whl
        ;;
    git) with_pip "git+file://$work/source" ;;
    deb)
        build /usr
        (cd build && cpack >/dev/null)
        dpkg -i build/gr-uwbstc_*.deb
        use /usr
        dpkg -r gr-uwbstc
        ;;
    *) echo "there is no way called $way" >&2 && exit 2 ;;
    esac
done
echo "== all worked"
