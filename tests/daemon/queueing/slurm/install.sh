#!/bin/sh
# Installs Slurm for the tests. Debian starts and enables a package's service, so those that this installs are stopped
# and disabled again. One that was here before is its owner's, and is left alone.
set -eu

new=
for package in slurmd slurmctld munge; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || new="$new $package"
done

quieten() {
    sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    for service in $new; do
        [ -e "/etc/init.d/$service" ] || continue
        $sudo invoke-rc.d --quiet "$service" stop
        $sudo update-rc.d "$service" disable
    done
}
trap quieten EXIT

"$(dirname "$0")/../../../../systemd/deps/install.sh" build test slurm
