"""Work out from a user's options which mode is meant."""

import logging
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from cubesat_adcs.errors import InputError
from cubesat_adcs.ros.graph_setup import DEVICES, GraphSetup
from cubesat_adcs.scenario.error_text import describe
from cubesat_adcs.scenario.schema import Scenario

_log = logging.getLogger(__name__)


def choose_setup(scenario: Scenario, choices: Mapping[str, Any]) -> GraphSetup:
    """`choices` are GraphSetup's keys. None is not chosen, and no device is used unasked."""
    chosen = {key: value for key, value in choices.items() if value is not None}
    try:
        setup = GraphSetup(**chosen)
    except ValidationError as error:
        raise InputError(describe(error, GraphSetup)) from None
    if setup.mode == "replay" and not setup.bag:
        raise InputError("a replay needs a bag: use `adcs replay BAG`")
    named = [device for device in DEVICES if device in chosen]
    if "mode" not in chosen and "bus" in chosen:
        setup = setup.model_copy(update={"mode": "rig" if scenario.rig.enabled else "mixed"})
    if "mode" not in chosen and named:  # each is an exception to the mode so far
        others = {d: "i2c" if setup.is_real(d) else "sim" for d in DEVICES if d not in named}
        setup = setup.model_copy(update={"mode": "mixed", **others})
    for device in named:
        if setup.is_real(device) != (getattr(setup, device) == "i2c"):
            raise InputError(
                f"{device} cannot be {getattr(setup, device)} in the {setup.mode} mode. "
                "Choose the devices one by one with --mode mixed"
            )
    if setup.mode == "mixed" and not any(map(setup.is_real, DEVICES)):
        setup = setup.model_copy(update={"mode": "sim"})
    _warn_of_surprises(scenario, setup, chosen)
    return setup.model_copy(update={"speed": 1.0}) if setup.real_time else setup


def _warn_of_surprises(scenario: Scenario, setup: GraphSetup, chosen: Mapping[str, Any]) -> None:
    if setup.real_time and setup.speed not in (0, 1):
        _log.warning(f"with a real device the speed is 1, and not {setup.speed:g}")
    if setup.mode == "rig" and not scenario.rig.enabled:
        _log.warning(
            "this scenario is in orbit, so its gains and its model of the field are not a rig's. "
            "For the rig, start from the scenario rig (`base: rig` in a file)"
        )
    if chosen.get("mode") == "sim" and "bus" in chosen:
        _log.warning("a simulation uses no bus")
    if setup.mode == "sim" and scenario.rig.enabled and "mode" not in chosen:
        _log.warning(
            "this simulates the rig. Add --bus 1 to run on its chips, or --bus emulated to try "
            "the drivers without them"
        )
