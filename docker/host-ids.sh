#!/usr/bin/env bash
# Print who the containers should run as, for docker/.env: you, in the groups of the devices.
set -euo pipefail

devices=${1:-/dev}

group_of() {
    if [ -e "$devices/$1" ]; then stat -L -c %g "$devices/$1"; fi
}

i2c=$(group_of i2c-1)
gpio=$(group_of gpiochip0)

echo "ADCS_USER=$(id -u):$(id -g)"
if [ -n "$i2c" ]; then
    echo "I2C_GROUP=$i2c"
fi
if [ -n "$gpio" ] && [ "$gpio" != "$i2c" ]; then # Compose refuses a group that is listed twice
    echo "GPIO_GROUP=$gpio"
fi
