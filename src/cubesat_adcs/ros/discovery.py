"""Which other ROS processes a run can see."""

import fcntl
import logging
import os
import tempfile
from pathlib import Path
from typing import TextIO

from cubesat_adcs.errors import InputError

NETWORK_VARIABLE = "ADCS_NETWORK"
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_DOMAIN = "ROS_DOMAIN_ID"

_held: list[TextIO] = []  # a lock lasts until its process ends


def keep_discovery_local() -> None:
    """Stay on this host unless asked. Call it before ROS starts, here or in a child process."""
    if os.environ.get(NETWORK_VARIABLE) == "1":
        os.environ[_RANGE] = "SUBNET"
    # Sourcing ROS sets SUBNET for everyone, so there it is no sign of what the user wants.
    elif _RANGE not in os.environ or (
        os.environ[_RANGE] == "SUBNET" and "ROS_DISTRO" in os.environ
    ):
        os.environ[_RANGE] = "LOCALHOST"


def claim_domain(may_move: bool) -> None:
    """Keep two graphs on this host out of one domain, where each would answer the other."""
    chosen = os.environ.get(_DOMAIN, "").strip()
    if chosen and not (chosen.isdecimal() and int(chosen) <= 232):
        raise InputError(f"{_DOMAIN} should be a number from 0 to 232, not {chosen!r}")
    first = int(chosen or 0)
    for domain in range(20) if may_move and not chosen else [first]:
        lock = (Path(tempfile.gettempdir()) / f"cubesat_adcs-{os.getuid()}-{domain}.lock").open("a")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            continue
        _held.append(lock)
        if domain != first:
            os.environ[_DOMAIN] = str(domain)
            logging.getLogger(__name__).warning(
                f"another run is using ROS domain {first}, so this one has {_DOMAIN}={domain}"
            )
        return
    raise InputError(f"another run is using ROS domain {first}. End it, or set another {_DOMAIN}")
