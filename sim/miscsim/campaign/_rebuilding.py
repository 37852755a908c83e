"""Builds again what a result folder's faults struck, and tells how its sources have changed.

The settings are those of the manifest, so the campaign file itself may have changed or gone.
"""

from pathlib import Path
from typing import Any, NamedTuple

from miscsim.base.errors import InputError
from miscsim.base.files import bundled
from miscsim.base.settings import Settings
from miscsim.campaign._jobs import Job
from miscsim.campaign._loading import Campaign, campaign_of
from miscsim.campaign._manifest import MANIFEST, Manifest
from miscsim.campaign._origin import Location, meanings_of, source_hashes

_PATHS = {"firmware": "target", "recording": "sensor"}  # that `--set` can give, and their tables


class Changes(NamedTuple):
    """The names of the sources that differ from those of the campaign.

    Attributes:
        harmless: they still give the same program, circuit and inputs.
    """

    material: list[str]
    harmless: list[str]


def rebuild(folder: Path, manifest: Manifest, sources: Path | None) -> Campaign:
    """Return a campaign on the same subject, whose tables of faults mean nothing.

    Args:
        sources: the folder from which its paths count, if not that of the campaign file.
    """
    if sources and not sources.is_dir():
        raise InputError(f"there is no folder {sources}; check the path", "--sources")
    data: dict[str, Any] = {
        name: table.model_dump(exclude_defaults=True)
        for name in ("target", "design", "limits")
        if (table := getattr(manifest, name))
    }
    data["faults"] = [{"model": "seu"}]
    if manifest.sensor:  # in full, since a key such as `sine_hz` is refused without its switch
        data["sensor"] = manifest.sensor.model_dump()
    if manifest.design and manifest.design.reset:  # since a level that is left out gets a warning
        data["design"]["reset"] = manifest.design.reset.model_dump()
    for key, path in _given_files(folder, manifest).items():
        moved = sources and (sources / path.name).is_file() and sources.resolve() / path.name
        data[_PATHS[key]][key] = str(moved or path)
    path = (sources or _home(folder, manifest)) / MANIFEST
    try:
        return campaign_of(path, Settings(data, path), {})
    except InputError as error:
        if error.place != str(path):
            raise
        problem = f"the campaign's sources are not as they were: {error.message}"
        remedy = "If they have moved, name the campaign file's folder with --sources"
        raise InputError(f"{problem}. {remedy}", folder) from None


def recording_of(folder: Path, manifest: Manifest) -> Path | None:
    """Return the sensor's recording, if it is still where the campaign found it."""
    if not (manifest.sensor and manifest.sensor.recording):
        return None
    beside = _home(folder, manifest) / manifest.sensor.recording
    path = _given_files(folder, manifest).get("recording", beside)
    return path if path.is_file() else None


def _given_files(folder: Path, manifest: Manifest) -> dict[str, Path]:
    files = manifest.origin.files if manifest.origin else {}
    return {
        name.removeprefix("settings."): location.find(folder) or Path(location.absolute)
        for name, location in files.items()
    }


def _home(folder: Path, manifest: Manifest) -> Path:
    campaign = manifest.origin.campaign if manifest.origin else None
    if not isinstance(campaign, Location):
        return bundled("campaigns") if campaign else Path()
    return (campaign.find(folder) or Path(campaign.absolute)).parent


def changes(manifest: Manifest, campaign: Campaign, job: Job) -> Changes:
    """Compare what has been built again with what the manifest says of the first time."""
    unused = ("campaign", *(f"faults[{index}]" for index in range(len(manifest.groups))))
    before = {name: value for name, value in manifest.inputs.items() if name not in unused}
    differing, origin = _differing(before, job.inputs), manifest.origin
    unlike = _differing(origin.meanings, meanings_of(campaign)) if origin else None
    found = Changes([], [])
    for name in differing:
        meaning = "stimulus" if name == "stimulus" else "circuit"
        harmless = unlike is not None and name != "recording" and meaning not in unlike
        if name != "image":
            table = manifest.design if name == "stimulus" else manifest.sensor
            file = getattr(table, name, None) if name in ("stimulus", "recording") else None
            (found.harmless if harmless else found.material).append(file or name)
    if firmware := campaign.firmware:
        program, code = firmware.program, manifest.program
        then, now = origin.sources if origin else {}, source_hashes(program)
        edited = [name for name in sorted(then.keys() & now) if then[name] != now[name]]
        if "image" in differing or (code and code.results != program.results):
            found.material.extend(edited or [program.path.name])
        else:
            found.harmless.extend(edited)
    return found


def _differing(before: dict[str, str], after: dict[str, str]) -> list[str]:
    return sorted({name for name, _ in before.items() ^ after.items()})
