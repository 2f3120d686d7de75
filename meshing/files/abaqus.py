"""The mesh and the sets of an Abaqus or CalculiX input file. Its other keywords are skipped."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from meshing.errors import MeshError
from meshing.files.cells import Block
from meshing.files.soup import Soup, group_name
from meshing.simplex import Ints

_SOLID = {4: "tetra", 10: "tetra", 6: "wedge", 15: "wedge", 8: "hexahedron", 20: "hexahedron"}
_PLANE = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad"}


def read_abaqus(text: str) -> Soup:
    reader = _Reader()
    try:
        for keyword, options, rows in _cards(text):
            reader.take(keyword, options, rows)
        return reader.soup()
    except (ValueError, IndexError, KeyError) as error:
        raise MeshError(
            f"its card *{reader.card} cannot be read ({error!r}); export it again"
        ) from None


def _cards(text: str) -> Iterator[tuple[str, dict[str, str], list[list[str]]]]:
    text = re.sub(r"(?m)^\*\*.*\n?", "", text)
    for card in re.split(r"(?m)^\s*\*", text)[1:]:
        head, _, body = card.partition("\n")
        keyword, *words = (word.strip() for word in head.split(","))
        options = {
            key.strip().upper(): value.strip()
            for key, _, value in (w.partition("=") for w in words)
        }
        rows = [line.replace(",", " ").split() for line in body.split("\n")]
        yield keyword.upper(), options, [row for row in rows if row]


class _Reader:
    """Names are in lower case, since these programs ignore case."""

    def __init__(self) -> None:
        self.card = ""
        self._nodes: dict[int, list[float]] = {}
        self._elements: list[tuple[str, Ints]] = []
        self._sets: dict[str, dict[str, list[int]]] = {
            "NSET": defaultdict(list),
            "ELSET": defaultdict(list),
        }
        self._surfaces: dict[str, list[tuple[list[int], int]]] = {}
        self._instances = 0

    def take(self, keyword: str, options: dict[str, str], rows: list[list[str]]) -> None:
        self.card = keyword
        self._instances += keyword == "INSTANCE"
        if (
            keyword == "INCLUDE"
            or "INPUT" in options
            or self._instances > 1
            or (keyword == "INSTANCE" and rows)
        ):
            raise MeshError(
                "it includes other files or places instances; write one flat input file"
            )
        if keyword == "NODE":
            self._nodes |= {int(row[0]): [*map(float, row[1:4]), 0.0, 0.0][:3] for row in rows}
            self._add("NSET", options, [int(row[0]) for row in rows])
        elif keyword == "ELEMENT":
            kind = re.match(r"(C3D|CPS|CPE|CAX)(\d+)", options["TYPE"].upper())
            families = kind and (_SOLID if kind[1] == "C3D" else _PLANE)
            if not kind or not families or int(kind[2]) not in families:
                raise MeshError(f"it has {options['TYPE']} elements; use C3D, CPS, CPE or CAX ones")
            table = np.array([word for row in rows for word in row], dtype=np.int64).reshape(
                -1, int(kind[2]) + 1
            )
            self._elements.append((families[int(kind[2])], table))
            self._add("ELSET", options, table[:, 0].tolist())
        elif keyword in self._sets:
            self._add(keyword, options, self._members(keyword, rows, "GENERATE" in options))
        elif keyword == "SURFACE" and options.get("TYPE", "ELEMENT").upper() == "ELEMENT":
            sides = [
                (self._members("ELSET", [row[:1]]), int(row[1][1:]) - 1) for row in rows if row[1:]
            ]
            self._surfaces[_name(options["NAME"])] = sides

    def _add(self, kind: str, options: dict[str, str], numbers: list[int]) -> None:
        if kind in options:
            self._sets[kind][_name(options[kind])] += numbers

    def _members(self, kind: str, rows: list[list[str]], generate: bool = False) -> list[int]:
        if generate:
            spans = [range(int(row[0]), int(row[1]) + 1, int([*row, "1"][2])) for row in rows]
            if sum(map(len, spans)) > 10**7:
                raise ValueError("too many")
            return [number for span in spans for number in span]
        words = (word.rpartition(".")[2] for row in rows for word in row)
        return [
            n
            for word in words
            for n in ([int(word)] if word.isdigit() else self._sets[kind][_name(word)])
        ]

    def soup(self) -> Soup:
        if not self._elements:
            raise MeshError("it has no elements; is it the right file?")
        self.card = "ELEMENT"
        rows = {number: row for row, number in enumerate(self._nodes)}
        blocks = [
            Block.of(family, np.vectorize(rows.__getitem__)(table[:, 1:]))
            for family, table in self._elements
        ]
        if len({block.dimension for block in blocks}) > 1:
            raise MeshError("it mixes solid and plane elements; keep one kind")
        numbers = np.concatenate([table[:, 0] for _, table in self._elements])
        sets = {
            name: np.flatnonzero(np.isin(numbers, members))
            for name, members in self._sets["ELSET"].items()
        }
        self.card = "SURFACE"
        faces = {
            name: [
                block.nodes[chosen][:, block.facets[side]]
                for members, side in sides
                for block, (_, table) in zip(blocks, self._elements, strict=True)
                if (chosen := np.isin(table[:, 0], members)).any()
            ]
            for name, sides in self._surfaces.items()
        }
        node_sets = {
            name: np.flatnonzero(np.isin(list(rows), members))
            for name, members in self._sets["NSET"].items()
        }
        sets = {name: found for name, found in sets.items() if len(found)}
        return Soup(
            np.array(list(self._nodes.values())),
            blocks,
            sets,
            {n: f for n, f in faces.items() if f},
            node_sets,
        )


def _name(text: str) -> str:
    return group_name(text).lower()
