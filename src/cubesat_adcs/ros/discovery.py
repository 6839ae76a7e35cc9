"""Which other ROS processes a run can see."""

import fcntl
import logging
import os
import tempfile
import zlib
from pathlib import Path
from typing import TextIO

from cubesat_adcs.errors import InputError

NETWORK_VARIABLE = "ADCS_NETWORK"
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_DOMAIN = "ROS_DOMAIN_ID"

Environment = dict[str, str]  # for a run's own processes. A launch that includes ours keeps its own

_held: list[TextIO] = []  # a lock lasts until its process ends


def discovery_range(network: bool = False) -> Environment:
    """Stay on this host unless asked."""
    if network or os.environ.get(NETWORK_VARIABLE) == "1":
        return {NETWORK_VARIABLE: "1", _RANGE: "SUBNET"}
    chosen = os.environ.get(_RANGE)
    # Sourcing ROS sets SUBNET for everyone, so there it is no sign of what the user wants.
    if chosen is None or (chosen == "SUBNET" and "ROS_DISTRO" in os.environ):
        return {_RANGE: "LOCALHOST"}
    return {}


def claim_domain(may_move: bool, namespace: str = "") -> Environment:
    """Keep two graphs on this host out of one namespace of a domain, where they would mingle."""
    chosen = os.environ.get(_DOMAIN, "").strip()
    if chosen and not (chosen.isdecimal() and int(chosen) <= 232):
        raise InputError(f"{_DOMAIN} should be a number from 0 to 232, not {chosen!r}")
    first = int(chosen or 0)
    taken = f"another run is using {f'{namespace} in ' if namespace else ''}ROS domain {first}"
    ending = f"-{zlib.crc32(namespace.encode()):08x}.lock" if namespace else ".lock"
    for domain in range(20) if may_move and not chosen else [first]:
        lock = (Path(tempfile.gettempdir()) / f"cubesat_adcs-{os.getuid()}-{domain}{ending}").open(
            "a"
        )
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            continue
        _held.append(lock)
        if domain == first:
            return {}
        logging.getLogger(__name__).warning(f"{taken}, so this one has {_DOMAIN}={domain}")
        return {_DOMAIN: str(domain)}
    raise InputError(f"{taken}. End it, or give this one another namespace or {_DOMAIN}")
