"""Draw trials whose flaws feel an averaged stress."""

import math
from dataclasses import asdict, replace
from functools import partial
from random import Random

import pandas

from benchmarks.trial.part import SIGMA0, AveragedFlaws, Curve, Flaws, Part
from benchmarks.trial.studies import Study

_SHORTEST, _LONGEST = 0.001, 0.3
"""The range of ℓ in mm."""

_DIMENSIONS = {"volume": 3, "surface": 2, "interface": 2, "edge": 1}


def with_averaging(random: Random, part: Part) -> Part:
    """Return the part with a length for each population, no cut-off, and moduli of up to 32."""
    return replace(part, flaws=tuple(_averaged(random, flaws) for flaws in part.flaws))


def _averaged(random: Random, flaws: Flaws) -> AveragedFlaws:
    moduli = (random.randint(3, 8), random.randint(9, 18), random.randint(19, 32))
    keys = asdict(flaws) | {"moduli": moduli, "cutoffs": (0.0,)}
    length = float(f"{_SHORTEST * (_LONGEST / _SHORTEST) ** random.random():.2g}")
    if random.random() < 0.5:
        return AveragedFlaws(**keys, length=length)
    return _by_toughness(AveragedFlaws(**keys, length=length))


def with_toughnesses(part: Part) -> Part:
    """Return the part with every length given by a toughness."""
    flaws = (_by_toughness(each) for each in part.flaws if isinstance(each, AveragedFlaws))
    return replace(part, flaws=tuple(flaws))


def with_toughness(part: Part, toughness: float) -> Part:
    """Return the part with one toughness for all its flaws, in place of their cut-offs."""
    averaging = {"cutoffs": (0.0,), "length": _length_of(toughness), "toughness": toughness}
    return replace(part, flaws=tuple(AveragedFlaws(**asdict(f) | averaging) for f in part.flaws))


def _length_of(toughness: float) -> float:
    return 1000 * 0.1272 * (toughness / SIGMA0) ** 2


def _by_toughness(flaws: AveragedFlaws) -> AveragedFlaws:
    """Return flaws of nearly the same length, which follows from a round toughness."""
    toughness = round(SIGMA0 * math.sqrt(flaws.length / 1000 / 0.1272), 1)
    return replace(flaws, toughness=toughness, length=_length_of(toughness))


def among_strengths(study: Study) -> Study:
    """Return a study of seven strengths, which are interpolated. It is read at the trial's own."""
    paths = []
    document = study.document | {"flaws": {}}
    for name, population in study.document["flaws"].items():
        document["flaws"][name] = {key: v for key, v in population.items() if key != "sigma0"}
        paths.append(f"flaws.{name}.sigma0")
    strengths = {"sets": paths, "values": [SIGMA0 + 10 * step for step in range(-3, 4)]}
    document["factors"] = document["factors"] | {"strength": strengths}
    return replace(study, document=document, reading=lambda rows: rows[rows.strength == SIGMA0])


def read_at_half_the_length(study: Study) -> Study:
    """Return a study whose risk is multiplied by its `length_sensitivity`.

    That has no error estimate, so the product is held to the study's tolerance.
    """

    def reading(tolerance: float, rows: pandas.DataFrame) -> pandas.DataFrame:
        factor = rows.length_sensitivity.where(rows.risk > 0, 1)
        return rows.assign(risk=rows.risk * factor, risk_error=tolerance)

    return replace(study, reading=partial(reading, study.document["tolerance"]))


def with_lengths_times(part: Part, factor: float) -> Part:
    """Return the part with its averaging lengths multiplied, and given as lengths."""
    flaws = tuple(
        replace(each, length=factor * each.length, toughness=None)
        for each in part.flaws
        if isinstance(each, AveragedFlaws)
    )
    return replace(part, flaws=flaws)


def scaled(part: Part, factor: float) -> Part:
    """Return a part of another size with the same stresses. It has no temperature field."""

    def curve_scaled(curve: Curve) -> Curve:
        centre = None if curve.centre is None else factor * curve.centre
        return replace(curve, start=factor * curve.start, end=factor * curve.end, centre=centre)

    loads = {
        face: {key: v * factor**2 if key.startswith("force") else v for key, v in keys.items()}
        for face, keys in part.loads.items()
    }
    return replace(
        with_lengths_times(part, factor),
        curves=tuple(map(curve_scaled, part.curves)),
        thickness=factor * part.thickness,
        loads=loads,
        spin=part.spin / factor,
        gravity=part.gravity / factor,
    )


def read_at_full_size(study: Study, flaws: Flaws, factor: float) -> Study:
    """Return the study of a `scaled` part, whose risk is divided by the growth of its size."""
    growth = factor ** _DIMENSIONS[flaws.kind]
    return replace(study, reading=lambda rows: rows.assign(risk=rows.risk / growth))
