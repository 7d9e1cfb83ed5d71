#!/bin/sh
# Prints the folder under build/ that holds a Debian package's files, and fetches it first if need be. This is for
# packages that would start a service if they were installed.
#   unpack.sh nginx
set -eu

package=$1
shelf=$(cd "$(dirname "$0")/../../.." && pwd)/build/unpacked
mkdir -p "$shelf"
exec 9>"$shelf/$package.lock"
flock 9
if [ ! -d "$shelf/$package" ]; then
    draft=$(mktemp -d "$shelf/draft.XXXXXX")
    trap 'rm -rf "$draft"' EXIT
    cd "$draft"
    apt-get -qq download "$package" >&2 || {
        echo "Cannot fetch $package: run apt-get update, and try again." >&2
        exit 1
    }
    dpkg -x ./*.deb files
    mv files "$shelf/$package"
fi
echo "$shelf/$package"
