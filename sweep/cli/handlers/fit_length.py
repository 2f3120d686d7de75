"""Fit the averaging length to the breaking loads of a tested joint, for `fit-length`."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TypedDict

import numpy as np

from meshing.declarations.parameter import Parameter
from solvers.fitting.length import JointTests, LengthFit, fit_length
from solvers.fitting.weibull import FitError
from storage.catalogue.leases import Lease
from storage.store import Store
from sweep.cli.handlers.fit import ReadingFlags
from sweep.cli.printing import print_json, say
from sweep.errors import InputError, bad, located
from sweep.execution.cache.sources import keep_files
from sweep.execution.cluster.dispatch import Dispatcher
from sweep.execution.executor import PlanExecutor
from sweep.execution.options import Options
from sweep.execution.preparation import current_library
from sweep.files.key_tables import parse
from sweep.files.lab.by_shape import grouped
from sweep.files.lab.reading import LabData, read_tests
from sweep.files.units import UNITS, in_default_unit
from sweep.results.answers.tested_joint import JointRiskSource, TestedJoint
from sweep.results.answers.wording import small_length
from sweep.results.limit import LARGEST_USABLE_ERROR
from sweep.study.definition import load_study
from sweep.study.keys.common import CONFIDENCE
from sweep.study.materials.strength import FEW


class _Toughness(TypedDict):
    """A toughness in MPa √m with its confidence bounds, as `--json` prints it."""

    value: float
    bounds: tuple[float, float]


def fit_tested_joint(
    study: str,
    data: Path,
    flags: ReadingFlags,
    options: Options,
    *,
    load: str | None,
    populations: Sequence[str],
    broke_before: int | None,
    settings: Sequence[str],
    confidence: float,
    store: str | None,
    catalogue: str | None,
    as_json: bool,
) -> None:
    """Check the study and the lab's file, fit the length through the cache, and print it."""
    confidence = parse(CONFIDENCE, confidence, "--confidence")
    loaded = load_study(study, settings)
    opened = Store.if_present(store, catalogue, options.patience)
    joint = TestedJoint(loaded, current_library(opened), load, populations)
    reading = read_tests(data, flags.normalised())
    with located(str(data)):
        tests = _joint_tests(reading, joint.load, flags.origin, broke_before)
    planned = joint.plan([1.0], [tests.loads.max()])  # its faults show before a store is made
    for note in reading.notes:
        say(f"note: {note}")
    with (
        Dispatcher(options) as dispatcher,
        opened or Store(store, catalogue, create=True, patience=options.patience) as opened,
        Lease(opened.database, loaded.name) as lease,
    ):
        keep_files(opened, lease, loaded)
        source = JointRiskSource(joint, PlanExecutor(opened, dispatcher, lease).points)
        try:
            with located(study):
                fit = fit_length(tests, source.risks_at, confidence)
        except FitError as error:
            raise InputError(f"{data}: {error}") from None
    warnings = [*planned.warnings, *reading.warnings, *_warnings(fit, tests, source.errors)]
    for warning in warnings:
        say(f"warning: {warning}")
    if as_json:
        about = {"load": joint.load.name, "n": len(tests.loads), "failures": len(tests.broke)}
        remarks = {"confidence": confidence, "notes": reading.notes, "warnings": warnings}
        print_json({**about, **asdict(fit), "toughness": _toughnesses(joint, fit), **remarks})
    else:
        print(f"{data}: {reading.summary()}; bounds at {confidence:.0%}\n")
        _print_fit(joint, tests, fit)


def _joint_tests(
    reading: LabData, load: Parameter, origins: Sequence[str] | None, broke_before: int | None
) -> JointTests:
    """Return the lab's values in the load's default unit. Other `origins` count as run-outs."""
    unit = UNITS[load.quantity]
    if reading.unit is None:
        raise bad("--unit", f"the file names none; give it, as in --unit {unit or 1}")
    name = reading.unit.partition(" as ")[0]
    try:
        factor = in_default_unit(f"1 {name}", load.quantity)
    except ValueError:
        raise InputError(
            f"{reading.column} is in {name}, but load.{load.name} is in {unit or 'no unit'}; "
            "choose another --column or --load, or if only the spelling is unusual, give --unit"
        ) from None
    (group,) = grouped(reading, origins)
    broke, survived = (factor * np.array(group[key], dtype=float) for key in ("broken", "survived"))
    return JointTests(broke, survived, broke_before)


def _warnings(fit: LengthFit, tests: JointTests, errors: dict[float, float]) -> list[str]:
    """Say what puts a fit in doubt. `errors` are the risk's beyond the tolerance, by length."""
    warnings = []
    if len(tests.broke) < FEW:
        warnings.append(f"only {len(tests.broke)} failures, so the bounds are rough; test more")
    if not fit.describes_scatter:
        how = "more" if fit.load_modulus < fit.model_modulus else "less"
        warnings.append(
            f"the loads scatter {how} than the material's m explains, so the bounds and low "
            "probabilities are not to be trusted; check m, and where the joints broke"
        )
    if tests.broke_before is None and fit.pf_before * len(tests.loads) > 1:
        warnings.append(
            f"at this length {fit.pf_before:.0%} of the joints break before their test; say how "
            "many did with --broke-before, even if none"
        )
    near = [e for length, e in errors.items() if fit.bounds[0] / 2 < length < 2 * fit.bounds[1]]
    if near:
        is_known = all(error <= LARGEST_USABLE_ERROR for error in near)
        size = f"of up to {max(near):.0%}" if is_known else "that is not known"
        warnings.append(f"the risks are inexact, with an error {size}, which the bounds leave out")
    return warnings


def _toughnesses(joint: TestedJoint, fit: LengthFit) -> dict[str, _Toughness]:
    """Return each population's equivalent toughness. It goes as the root of the length."""
    low, high = (math.sqrt(bound / fit.length) for bound in fit.bounds)
    return {
        name: _Toughness(value=value, bounds=(low * value, high * value))
        for name, value in joint.toughnesses(fit.length).items()
    }


def _print_fit(joint: TestedJoint, tests: JointTests, fit: LengthFit) -> None:
    shortest, longest = map(small_length, fit.bounds)
    lines = [
        ("failures", f"{len(tests.broke)} of {len(tests.loads)}"),
        ("averaging length", f"{small_length(fit.length)} ({shortest} to {longest})"),
    ]
    for name, toughness in _toughnesses(joint, fit).items():
        value, (low, high) = toughness["value"], toughness["bounds"]
        text = f"{value:.3g} MPa m^0.5 ({low:.3g} to {high:.3g}), for flaws.{name}"
        lines.append(("equivalent toughness", text))
    low, high = fit.load_modulus_bounds
    agreement = "agrees" if fit.describes_scatter else "does not agree"
    lines += [
        ("modulus of the loads", f"{fit.load_modulus:.3g} ({low:.3g} to {high:.3g})"),
        ("the same by the model", f"{fit.model_modulus:.3g}, which {agreement}"),
    ]
    if fit.pf_before > 1e-6 or tests.broke_before:
        lines.append(("pf before the test", f"{fit.pf_before:.2g}"))
    for label, text in lines:
        print(f"  {label:24}{text}")
    print("\nThe bounds take the material's m and sigma0 as exact. With that same strength, and")
    print("in the place of any cutoff, put this in the studies of other designs:\n")
    for name in joint.populations:
        print(f'[flaws.{name}]\naveraging_length = "{1e3 * fit.length:.3g} um"')
