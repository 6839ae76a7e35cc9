#!/usr/bin/env bash
# Let `ros2 launch` and `ros2 run` find the package in a virtual environment, without colcon.
# It writes VENV/setup.sh, which shows other programs this package and none of its libraries.
set -euo pipefail

venv=$(cd "${1:?usage: register_venv.sh VENV}" && pwd)
find_package='from importlib.util import find_spec; print(find_spec("cubesat_adcs").origin)'
package=$(dirname "$("$venv/bin/python" -I -c "$find_package")")

mkdir -p "$venv/lib/cubesat_adcs" "$venv/python"
ln -sf "$venv/bin/adcs" "$venv"/bin/*_node "$venv/lib/cubesat_adcs"
ln -sfn "$package" "$venv/python/cubesat_adcs"

{
    printf 'export ADCS_VENV=%q\n' "$venv"
    cat <<'END'
export AMENT_PREFIX_PATH="$ADCS_VENV${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}"
export PYTHONPATH="$ADCS_VENV/python${PYTHONPATH:+:$PYTHONPATH}"
export PATH="$ADCS_VENV/lib/cubesat_adcs:$PATH"
END
} > "$venv/setup.sh"
