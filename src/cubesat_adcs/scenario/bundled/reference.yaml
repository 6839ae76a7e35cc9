# A 1U CubeSat that tumbles at 10 °/s about each axis, 500 km up, under the `cross` law.
# Its values are the defaults of every key, which docs/scenario.md lists.
version: 1
