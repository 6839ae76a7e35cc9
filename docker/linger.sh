#!/usr/bin/env bash
# Run a command, and then keep the container alive for a moment.
#
# When a container's command ends, every process in it is killed. That would take the coils'
# watchdog too, just when a crashed torquer has left it a second's work.

# A signal to the process group is for the command. This script waits for it.
trap : INT TERM HUP
"$@"
status=$?

trap '' INT TERM HUP
sleep 3
exit "$status"
