#!/bin/sh
# Installs the Debian packages that are missing from the named lists, which lie beside this script.
#   install.sh build test
set -eu

missing=
for list in "$@"; do
    packages=$(sed 's/#.*//' "$(dirname "$0")/$list.txt")
    for package in $packages; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            missing="$missing $package"
    done
done
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian. Install the equivalents of these, then run make with DEPS=no:$missing" >&2
    exit 1
fi
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
echo "Installing${sudo:+ with sudo}:$missing"
$sudo apt-get -qq update
# shellcheck disable=SC2086 # one word for each package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=600 --no-install-recommends \
    install $missing
