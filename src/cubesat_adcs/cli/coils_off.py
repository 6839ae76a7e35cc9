"""`adcs coils-off`."""

from typing import Annotated

import typer

from cubesat_adcs.cli.options import BusOption, SetOption

app = typer.Typer()


@app.command()
def coils_off(
    source: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="The scenario that has the wiring.")
    ] = "rig",
    settings: SetOption = None,
    bus: BusOption = "1",
) -> None:
    """Switch the coils off, and stop any run that holds them."""
    from cubesat_adcs.hardware.coils.switch_off import switch_off
    from cubesat_adcs.hardware.coils.wiring import wiring_of
    from cubesat_adcs.scenario.load import load_scenario

    rods = load_scenario(source, settings or (), warn=False).torquers
    print("\n".join(switch_off(wiring_of(rods, bus))))
