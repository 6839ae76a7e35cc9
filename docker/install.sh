#!/usr/bin/env bash
# The image's two steps of installation. They need no Docker, so the tests run them.
set -euo pipefail

source_folder=$(cd "$(dirname "$0")/.." && pwd)
step=${1:-}
prefix=${2:-}

install() {
    "$prefix/bin/python" -m pip install --no-deps --no-cache-dir --disable-pip-version-check "$@"
}

if [ "$step" = libraries ] && [ -n "$prefix" ]; then
    # rclpy is the image's own, and it needs Ubuntu's Python packages. The ROS wheels stay out.
    python3 -m venv --system-site-packages "$prefix"
    install --only-binary :all: \
        -r "$source_folder/requirements/ubuntu.txt" -r "$source_folder/docker/requirements.txt"
elif [ "$step" = package ] && [ -n "$prefix" ]; then
    install --ignore-installed "$source_folder"
    "$source_folder/resource/register_venv.sh" "$prefix"
    cp "$source_folder/docker/entrypoint.sh" "$source_folder/docker/linger.sh" "$prefix/bin/"
else
    echo "usage: install.sh libraries|package PREFIX" >&2
    exit 2
fi
