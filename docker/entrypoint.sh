#!/usr/bin/env bash
# Run a command with ROS and cubesat_adcs both set up. install.sh puts this in PREFIX/bin.
set -eo pipefail # not -u, which ROS's own script would fail

prefix=$(cd "$(dirname "$0")/.." && pwd)
packages=("$prefix"/lib/python3*/site-packages)

# shellcheck source=/dev/null
source "${ADCS_ROS_SETUP:-/opt/ros/jazzy/setup.bash}"

export PATH="$prefix/bin:$PATH"
export AMENT_PREFIX_PATH="$prefix${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}"
# `ros2` runs under Ubuntu's Python, and imports our launch files there.
export PYTHONPATH="${packages[0]}${PYTHONPATH:+:$PYTHONPATH}"

exec "$@"
