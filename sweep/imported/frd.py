"""CalculiX's result file, in its text form. Numbers have fixed widths, and may run together."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from meshing.files.cells import Block
from meshing.files.soup import Soup, group_name
from meshing.simplex import Floats, Ints
from sweep.errors import InputError
from sweep.imported.components import in_our_order
from sweep.imported.result import Result

_KINDS = {
    1: ("hexahedron", range(8)),
    2: ("wedge", range(6)),
    3: ("tetra", range(4)),
    4: ("hexahedron", [*range(12), *range(16, 20), *range(12, 16)]),
    5: ("wedge", [*range(9), *range(12, 15), *range(9, 12)]),
    6: ("tetra", range(10)),
    7: ("triangle", range(3)),
    8: ("triangle", range(6)),
    9: ("quad", range(4)),
    10: ("quad", range(8)),
}
"""By its number: the family, and its nodes in VTK's order."""


def read_frd(data: bytes, options: Mapping[str, Any]) -> Result:
    if b"\0" in data:
        raise InputError(
            "it is binary; write it with *NODE FILE and *EL FILE, not with OUTPUT cards"
        )
    text = data.decode("latin-1").replace("\r", "")
    if not re.search(r"(?m)^ +9999\s*\Z", text):
        raise InputError("it does not end as an .frd file does; did CalculiX finish?")
    try:
        return _result(text, options)
    except (ValueError, IndexError, KeyError, TypeError) as error:
        raise InputError(f"it cannot be read as an .frd file ({error!r}); write it again") from None


def _result(text: str, options: Mapping[str, Any]) -> Result:
    blocks = re.findall(r"(?ms)^ -4  (\S+).*?\n(.*?)^ -3", text)
    wanted = options.get("field", "STRESS")
    if not (steps := [body for name, body in blocks if name == wanted.upper()]):
        held = ", ".join(dict.fromkeys(name for name, _ in blocks)) or "no results"
        raise InputError(f"it holds no stress, only {held}; add S to *EL FILE, and solve again")
    step = int(options.get("step", len(steps)))
    if step > len(steps):
        raise InputError(f"it has {len(steps)} results of stress; choose geometry.step among those")
    nodes, elements = (re.search(rf"(?ms)^ +{key}C .*?(\d)\s*?\n(.*?)^ -3", text) for key in "23")
    if not nodes or not elements:
        raise InputError("it has no nodes or no elements")
    width = 10 if nodes[1] == "1" else 5
    numbers, points = _rows(nodes[2], width)
    row = np.full(numbers.max() + 1, -1)
    row[numbers] = np.arange(len(numbers))
    soup = _soup(
        elements[2], width, points, row, dict(re.findall(r"(?m)^ +1UMAT +(\d+)(.*)", text))
    )
    order = options.get("components") or re.findall(r"(?m)^ -5  (\S+)", steps[step - 1])
    numbers, values = _rows(steps[step - 1], width)
    stress = np.full((len(points), 6), np.nan)
    stress[row[numbers]] = in_our_order(values, order)
    notes = [f"{wanted} at nodes, result {step} of {len(steps)}", f"components: {', '.join(order)}"]
    return Result(stress, True, soup.sets, notes, soup)


def _rows(body: str, width: int) -> tuple[Ints, Floats]:
    lines = [line.rstrip() for line in body.split("\n") if line.startswith(" -1")]
    starts = range(3 + width, len(lines[0]), 12)
    numbers = np.array([int(line[3 : 3 + width]) for line in lines])
    return numbers, np.array([[float(line[at : at + 12]) for at in starts] for line in lines])


def _soup(body: str, width: int, points: Floats, row: Ints, materials: Mapping[str, str]) -> Soup:
    by_kind: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
    for record in re.split(r"(?m)^ -1", body)[1:]:
        head, *lines = record.rstrip().split("\n")
        kind, _, material = map(int, head[width:].split())
        nodes = [
            int(line[at : at + width])
            for line in lines
            for at in range(3, len(line.rstrip()), width)
        ]
        by_kind[kind].append((material, nodes))
    if unknown := by_kind.keys() - _KINDS.keys():
        raise InputError(f"it has elements of type {min(unknown)}; write beams and shells expanded")
    blocks = [
        Block.of(
            _KINDS[kind][0], row[np.array([nodes for _, nodes in found])[:, list(_KINDS[kind][1])]]
        )
        for kind, found in by_kind.items()
    ]
    owners = np.array([material for found in by_kind.values() for material, _ in found])
    names = {
        n: group_name(materials.get(str(n), f"material{n}")).lower()
        for n in np.unique(owners).tolist()
    }
    return Soup(points, blocks, {name: np.flatnonzero(owners == n) for n, name in names.items()})
