#!/usr/bin/env bash
# Run a command with ROS and cubesat_adcs both set up. install.sh puts this in PREFIX/bin.
set -eo pipefail # not -u, which ROS's own script would fail

prefix=$(cd "$(dirname "$0")/.." && pwd)

# shellcheck source=/dev/null
source "${ADCS_ROS_SETUP:-/opt/ros/jazzy/setup.bash}"
# shellcheck source=/dev/null
source "$prefix/setup.sh"
export PATH="$PATH:$prefix/bin" # last, so that `python3` stays Ubuntu's

exec "$@"
