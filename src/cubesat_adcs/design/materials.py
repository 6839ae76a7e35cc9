"""Core materials. The values are typical ones: heat treatment moves the permeability most."""

from typing import NamedTuple

from cubesat_adcs.errors import InputError


class Material(NamedTuple):
    permeability: float
    saturation_t: float
    density_kg_m3: float


MATERIALS = {
    "430fr": Material(1453.0, 1.5, 7600.0),  # solenoid stainless steel
    "iron": Material(5000.0, 2.1, 7870.0),
    "ferrite": Material(2000.0, 0.45, 4800.0),  # manganese-zinc
    "permalloy": Material(50_000.0, 0.75, 8700.0),  # 80% nickel, or mu-metal
    "permendur": Material(8000.0, 2.3, 8120.0),  # 49% cobalt
    "air": Material(1.0, 0.0, 0.0),
}


def core_material(
    name: str | None, permeability: float | None, saturation_t: float | None
) -> Material:
    """Return a named material with any values changed. An unnamed core is otherwise 430FR."""
    if name is None and permeability is None:
        raise InputError(f"give --permeability, or --material: one of {', '.join(MATERIALS)}")
    material = MATERIALS.get(name.lower() if name is not None else "430fr")
    if material is None:
        raise InputError(f"--material should be one of {', '.join(MATERIALS)}, not {name!r}")
    if material is MATERIALS["air"] and permeability not in (None, 1):
        raise InputError(f"--material air has a --permeability of 1, not {permeability:g}")
    return Material(
        permeability or material.permeability,
        saturation_t or material.saturation_t,
        material.density_kg_m3,
    )
