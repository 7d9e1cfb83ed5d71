#!/bin/sh
# Runs a command in tests/daemon, as root, with processes and a loopback network of its own. So the cluster that it
# starts can be reached from nowhere else, meets no Slurm that this machine has, and dies with it however it ends.
set -eu

if [ "${1:-}" = --inside ]; then
    shift
    ip link set lo up
    ip address add 127.0.0.2/8 dev lo # Slurm finds no address for any name unless there is one besides 127.0.0.1
    hostname localhost
    "$@" # not exec: this shell is the first process here, and must reap the orphans
    exit
fi

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
cd "$(dirname "$0")/../.."
exec $sudo env PATH="$PATH:/usr/sbin:/sbin" SHELLAC_BUILD="$SHELLAC_BUILD" PYTHONDONTWRITEBYTECODE=1 \
    unshare --net --uts --pid --mount-proc --kill-child queueing/slurm/isolate.sh --inside "$@"
