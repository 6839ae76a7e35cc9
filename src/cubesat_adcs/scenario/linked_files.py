"""Replace the paths in a scenario with what their files hold: a TLE, or a calibration."""

from pathlib import Path
from typing import Any

from cubesat_adcs.errors import InputError
from cubesat_adcs.scenario.law_reference import as_reference, map_laws
from cubesat_adcs.scenario.yaml_text import parse_yaml
from cubesat_adcs.text_files import read_text

CALIBRATION_VERSION = 1


def with_files_inlined(tree: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A relative path is sought in `folder`, then in the working folder.

    A law is not read: its path is made absolute, and is always from `folder`.
    """
    tree = dict(map_laws(tree, lambda _key, law: as_reference(law, folder)))
    if "tle" in tree and isinstance(tree.get("orbit") or {}, dict):  # short for orbit.tle
        tree["orbit"] = {"tle": tree.pop("tle")} | (tree.get("orbit") or {})
    orbit = tree.get("orbit")
    if isinstance(orbit, dict) and isinstance(tle := orbit.get("tle"), str):
        tree["orbit"] = orbit | {"tle": _tle_text(tle, folder)}
    for sensor in ("gyro", "magnetometer", "sun_sensor"):
        section = tree.get(sensor)
        if isinstance(section, dict) and isinstance(name := section.get("calibration"), str):
            tree[sensor] = section | {"calibration": _calibration(sensor, name, folder)}
    return tree


def _tle_text(given: str, folder: Path) -> str:
    start = given.rfind("1 ", 0, max(0, len(given) - 120))
    if "\n" in given.strip():
        return given
    if start >= 0 and " 2 " in given[start + 69 :][:4]:  # YAML folded the two lines into one
        return f"{given[start : start + 69]}\n{given[start + 69 :]}"
    return given if given.startswith("1 ") else _text("orbit.tle", given, folder)


def _calibration(sensor: str, name: str, folder: Path) -> Any:
    key = f"{sensor}.calibration"
    content = parse_yaml(_text(key, name, folder), name)
    if not isinstance(content, dict) or not isinstance(content.get(sensor), dict):
        cure = "" if sensor == "sun_sensor" else ". `adcs calibrate` writes one"
        raise InputError(f"{key}: {name} has no `{sensor}` section{cure}")
    if str(content.get("version", CALIBRATION_VERSION)).removesuffix(".0") != str(
        CALIBRATION_VERSION
    ):
        raise InputError(
            f"{key}: {name} has version {content['version']}, and this cubesat_adcs reads "
            f"version {CALIBRATION_VERSION}"
        )
    return content[sensor]


def _text(key: str, name: str, folder: Path) -> str:
    try:
        path = Path(name).expanduser()
        return read_text(path if path.exists() and not (folder / path).exists() else folder / path)
    except (ValueError, OSError, RuntimeError) as error:
        raise InputError(f"{key}: {error}") from None
