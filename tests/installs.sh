#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs the committed tree in each way, outside the checkout, and uses it. Each way
# compiles the module, so this is too slow for pytest. "deb" and "debian13" need root.
# usage: tests/installs.sh [cmake] [wheel] [git] [deb] [debian13]
#
# "debian13" runs only if it is named. It needs debootstrap, puts that system in a folder,
# and runs the README's commands there. These variables change it:
#   UWBSTC_DEBIAN13  a folder that keeps the system and its builds for the next time
#   UWBSTC_USERS     who runs the commands: "tester root", or one of them
#   PYTEST_ADDOPTS   more arguments for pytest, such as the files to test
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH GRC_BLOCKS_PATH VIRTUAL_ENV
export PATH=/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin HOME=$work
system=$(realpath -m "${UWBSTC_DEBIAN13:-$work/debian13}")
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

# The mounts are in a namespace that ends with the command, so none is left behind.
inside() {
    local variables
    mapfile -t variables < <(env | grep -iE '^((https?|no)_proxy|PYTEST_ADDOPTS)=')
    unshare --mount sh -ec '
        mount -t proc proc "$0/proc"
        mount --rbind /sys "$0/sys"
        mount --rbind /dev "$0/dev"
        exec chroot "$0" "$@"' "$system" \
        env -i PATH=/usr/bin:/usr/sbin LANG=C.UTF-8 "${variables[@]}" "$@"
}

make_debian13() {
    local mirror
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
    if [[ ! -e $system/etc/debian_version ]]; then
        debootstrap --variant=minbase trixie "$system" \
            "${mirror:?apt knows no Debian mirror; run apt-get update}" >/dev/null
    fi
    if [[ $(<"$system/etc/debian_version") != 13* ]]; then
        echo "$system holds another system than Debian 13" >&2 && exit 2
    fi
    cp -L /etc/hosts /etc/resolv.conf "$system/etc"
    inside apt-get update >/dev/null
    inside env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends sudo iproute2 ca-certificates >/dev/null
    # pip must reach its index as it does from this system.
    [[ ! -e /etc/pip.conf ]] || cp -L /etc/pip.conf "$system/etc"
    cp -L /etc/ssl/certs/ca-certificates.crt "$system/etc/ssl/certs"
    inside id tester &>/dev/null || inside useradd --create-home tester
    echo 'tester ALL=(ALL) NOPASSWD: ALL' >"$system/etc/sudoers.d/tester"
}

use_debian13() {
    local user=$1 home=/home/$1 offline=()
    [[ $user != root ]] || home=/root
    local checkout=$home/gr-uwbstc
    git init -q "$system$checkout"
    chown -R root: "$system$checkout" # git refuses another user's repository
    # A new owner looks like a change, and rewritten files would all be compiled again.
    git -C "$system$checkout" update-index -q --refresh || true
    git -C "$system$checkout" fetch -q "$work/source" HEAD
    git -C "$system$checkout" checkout -qf FETCH_HEAD
    inside chown -R "$user:" "$checkout"

    local run=(runuser -u "$user" -- env -C "$checkout" HOME="$home" ./run)
    inside "${run[@]}" uwbstc demo
    inside "${run[@]}" pytest --version # installs what the tests need
    # The tests of radios keep off the network with a namespace of their own. In a chroot
    # only root can make one, so an ordinary user's tests start inside one.
    [[ $user == root ]] || offline=(unshare --net sh -ec 'ip link set lo up; exec "$@"' sh)
    inside "${offline[@]}" "${run[@]}" pytest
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
    debian13)
        make_debian13
        for user in ${UWBSTC_USERS:-tester root}; do
            echo "== $way, as $user"
            use_debian13 "$user"
        done
        ;;
    *) echo "there is no way called $way" >&2 && exit 2 ;;
    esac
done
echo "== all worked"
