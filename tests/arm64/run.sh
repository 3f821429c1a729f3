#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Compiles every kernel for ARM64, and runs compare.cc under QEMU. It needs Debian, with
# g++-aarch64-linux-gnu, qemu-user and the packages that ./run installs, whose headers it
# uses. It writes only below build/arm64.
# usage: tests/arm64/run.sh
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$PWD/build/arm64
for tool in aarch64-linux-gnu-g++ qemu-aarch64; do
    command -v $tool >/dev/null && continue
    echo "$tool is missing: apt-get install g++-aarch64-linux-gnu qemu-user" >&2 && exit 1
done

# Highway's library is unpacked here, so the system needs no second architecture.
libraries=$work/highway/usr/lib/aarch64-linux-gnu
if [[ ! -e $libraries/libhwy.so ]]; then
    mkdir -p "$work/lists/partial"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State::Lists="$work/lists" -o Dir::State::Status=/dev/null -o Dir::Cache="$work")
    # One unreachable source need not stop the download.
    "${apt[@]}" update 2>"$work/log" || echo "apt-get update failed; see $work/log" >&2
    runtime=$(dpkg-query -W -f '${Depends}' libhwy-dev | grep -o 'libhwy1[a-z0-9]*')
    (cd "$work" && "${apt[@]}" download "$runtime" libhwy-dev)
    for package in "$work/$runtime"_*.deb "$work"/libhwy-dev_*.deb; do
        dpkg-deb --extract "$package" "$work/highway"
    done
fi

cmake -S tests/arm64 -B "$work/cmake" -G Ninja -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DHIGHWAY="$work/highway/usr" >/dev/null
cmake --build "$work/cmake" --parallel "$(nproc)"
# An early core, and one with every extension.
for processor in cortex-a72 max; do
    echo "== $processor"
    qemu-aarch64 -cpu $processor -L /usr/aarch64-linux-gnu "$work/cmake/compare"
done
