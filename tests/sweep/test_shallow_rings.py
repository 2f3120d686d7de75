"""What the usual depth of a corner's rings leaves out must be in `risk_error`.

The expected risks are those of the trial's oracle, from NGSolve on rings that go far deeper.
"""

import pytest

from benchmarks.trial.families import FAMILIES
from tests.direct import in_process


@pytest.mark.parametrize(
    ("family", "seed", "kind", "m", "expected", "oracle_error"),
    [
        pytest.param("fields", 3004, "volume", 7, 0.0909857, 3e-4, id="a skin on a clamped corner"),
        pytest.param("loaded", 3012, "surface", 25, 8.71549e-13, 5.4e-4, id="beside λ = 0.36"),
    ],
)
def test_a_risk_near_a_supported_corner_is_within_its_error(
    family, seed, kind, m, expected, oracle_error
):
    documents = [study.document for study in FAMILIES[family].trial(seed).studies]
    study = next(each for each in documents if each["flaws"]["p0"]["kind"] == kind)
    del study["factors"]
    study["flaws"]["p0"]["m"] = m
    point = in_process(study).iloc[0]
    assert point.status == "ok"
    assert point.risk == pytest.approx(expected, rel=point.risk_error + oracle_error, abs=0)
