"""A program written against a release keeps working, and its stages stay cached."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import sweep
from sweep.analyses.risk.requests import RiskRequest
from sweep.cases.case import Case
from tests.released.interface import interface
from tests.released.keys import keys_of

FOLDER = Path(__file__).with_name("released")
KEYS = json.loads((FOLDER / "keys-0.1.0.json").read_text())

RENAMED = {"demo": "elastic-joint"}
"""The names today of released examples. `demo` is whatever shows the product best."""

CORRECTED = {
    "bend-bar",
    "brazed-joint",
    "cup-joint",
    "demo",
    "lab-data",
    "imported",
    "own-file",
    "sampled-joint",
}
"""The examples to which one of `sweep.cases.cache.corrections` applies."""


@pytest.mark.parametrize("record", sorted(FOLDER.glob("interface-*.json")), ids=lambda p: p.stem)
def test_the_interface_has_only_grown(record):
    today = json.loads(json.dumps(interface()))
    text = record.read_text()
    for old, new in RENAMED.items():
        text = text.replace(f'"column {old} ', f'"column {new} ')
    released = json.loads(text)
    assert {name: today.get(name, "is gone") for name in released} == released


def uncorrected(case_or_request):
    """Return a case or a request as the release knew it, without any later corrections."""
    if isinstance(case_or_request, Case):
        return replace(case_or_request, mesh_corrections=(), stress_corrections=())
    if isinstance(case_or_request, RiskRequest):
        return replace(case_or_request, corrections=())
    return case_or_request


@pytest.mark.parametrize("example", KEYS)
def test_an_example_keeps_its_cache_keys(example):
    study = sweep.Study.load(RENAMED.get(example, example))
    assert keys_of(study, uncorrected) == KEYS[example]
    assert (keys_of(study) != KEYS[example]) == (example in CORRECTED)
