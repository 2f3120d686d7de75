"""Write a part as the studies that a user would: with outlines, a gmsh script or a mesh file."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas
import tomlkit

from benchmarks.trial.part import (
    MIXITY_GAMMA,
    ROOM,
    SIGMA0,
    AveragedFlaws,
    Curve,
    Flaws,
    Part,
    TemperatureField,
)


@dataclass(frozen=True)
class Study:
    """The contents of a study file, and the text of the files beside it, by name.

    `reading` makes the rows that are judged from those of its result.
    """

    document: dict[str, Any]
    files: dict[str, str] = field(default_factory=dict)
    reading: Callable[[pandas.DataFrame], pandas.DataFrame] = pandas.DataFrame.copy

    def write(self, folder: Path, name: str) -> Path:
        """Write it into a folder, and return the study file."""
        folder.mkdir(parents=True, exist_ok=True)
        for file, text in self.files.items():
            (folder / file).write_text(text)
        path = folder / f"{name}.toml"
        path.write_text(tomlkit.dumps(self.document))
        return path


def outline_study(part: Part, flaws: Flaws) -> Study:
    """The study of one population, with the part given by its outlines."""
    outlines = {name: [_vertex(curve) for curve in part.outline(name)] for name in part.materials}
    return Study(_document(part, flaws, {"outlines": outlines}))


def file_study(part: Part, flaws: Flaws, file: str, text: str) -> Study:
    """The study of one population, with the part in a file."""
    return Study(_document(part, flaws, {"file": file}), {file: text})


def _vertex(curve: Curve) -> dict[str, Any]:
    vertex: dict[str, Any] = {"at": [curve.start.real, curve.start.imag]}
    if curve.face:
        vertex["face"] = curve.face
    if curve.centre is not None:
        vertex["centre"] = [curve.centre.real, curve.centre.imag]
    return vertex


def _document(part: Part, flaws: Flaws, shape: dict[str, Any]) -> dict[str, Any]:
    geometry = {"kind": "custom", "model": part.model, "supports": part.supports, **shape}
    if part.model.startswith("plane") or (part.model == "3d" and "outlines" in shape):
        geometry["thickness"] = part.thickness
    populations = {f"p{n}": _population(flaws, place) for n, place in enumerate(flaws.places)}
    levels = {"m": flaws.moduli, "cutoff": flaws.cutoffs}
    return {
        "tolerance": part.tolerance,
        "geometry": geometry,
        "regions": {region: f"of-{region}" for region in part.materials},
        "materials": {
            f"of-{region}": {key: v for key, v in asdict(material).items() if v is not None}
            for region, material in part.materials.items()
        },
        "load": _load(part),
        "flaws": populations,
        "factors": {
            key: {"sets": [f"flaws.{name}.{key}" for name in populations], "values": list(values)}
            for key, values in levels.items()
        },
    }


def _population(flaws: Flaws, place: tuple[str, ...]) -> dict[str, Any]:
    keys = {"kind": flaws.kind, "crack_model": flaws.crack_model, "sigma0": SIGMA0}
    if isinstance(flaws, AveragedFlaws) and flaws.toughness:
        keys["fracture_toughness"] = flaws.toughness
    elif isinstance(flaws, AveragedFlaws):
        keys["averaging_length"] = flaws.length
    if flaws.mode_mixity == "scaled-shear":
        keys["mixity_gamma"] = MIXITY_GAMMA
    if flaws.kind == "interface":
        return keys | {"between": list(place), "mode_mixity": flaws.mode_mixity}
    return keys | {"region": place[0]}


def _load(part: Part) -> dict[str, Any]:
    load: dict[str, Any] = {key: getattr(part, key) for key in ("spin", "gravity")}
    load = {key: amount for key, amount in load.items() if amount}
    if part.joining_temperature != ROOM:
        load["joining_temperature"] = part.joining_temperature
        if part.temperature != ROOM:
            load["room_temperature"] = ROOM
    if isinstance(part.temperature, TemperatureField):
        load["temperature_field"] = part.temperature.formula()
    else:
        load["temperature"] = part.temperature
    return load | part.loads


def gmsh_script(part: Part, extrusion: str | None = None) -> str:
    """The section as a .geo file, or the solid that gmsh's `Extrude` makes of it.

    A solid's two ends are the faces `back` and `front`.
    """
    # The default kernel joins extruded regions by itself, and OpenCASCADE meshes arcs quickly.
    is_joined = extrusion and (len(part.materials) > 1 or not part.revolved)
    lines = [] if is_joined else ['SetFactory("OpenCASCADE");']
    lines += _section_script(part)
    if extrusion is None:
        for number, region in enumerate(part.materials, 1):
            lines.append(f'Physical Surface("{region}") = {{{number}}};')
        for face, curves in part.faces.items():
            numbers = _listed(part.curves.index(curve) + 1 for curve in curves)
            lines.append(f'Physical Curve("{face}") = {numbers};')
        return "\n".join([*lines, ""])
    faces: dict[str, list[object]] = {"back": [], "front": []}
    for number, region in enumerate(part.materials, 1):
        lines.append(f"swept{number}[] = Extrude {extrusion} {{ Surface{{{number}}}; }};")
        lines.append(f'Physical Volume("{region}") = {{swept{number}[1]}};')
        faces["back"].append(number)
        faces["front"].append(f"swept{number}[0]")
        for side, curve in enumerate(part.outline(region), 2):
            if curve.face:
                faces.setdefault(curve.face, []).append(f"swept{number}[{side}]")
    lines += [f'Physical Surface("{face}") = {_listed(own)};' for face, own in faces.items()]
    return "\n".join([*lines, ""])


def _section_script(part: Part) -> Iterator[str]:
    centres = [curve.centre for curve in part.curves if curve.centre is not None]
    points = {point: number for number, point in enumerate(part.vertices + centres, 1)}
    for point, number in points.items():
        yield f"Point({number}) = {_listed([point.real, point.imag, 0])};"
    signed = {}
    for number, curve in enumerate(part.curves, 1):
        signed[curve], signed[curve.backwards()] = number, -number
        through = [points[p] for p in (curve.start, curve.centre, curve.end) if p is not None]
        yield f"{'Line' if curve.centre is None else 'Circle'}({number}) = {_listed(through)};"
    for number, region in enumerate(part.materials, 1):
        yield f"Curve Loop({number}) = {_listed(signed[c] for c in part.outline(region))};"
        yield f"Plane Surface({number}) = {{{number}}};"


def _listed(items: Any) -> str:
    return "{" + ", ".join(map(str, items)) + "}"
