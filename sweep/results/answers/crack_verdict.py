"""What a run of cracked parts comes to, in a few sentences."""

from contextlib import suppress

import numpy as np

from sweep.errors import InputError
from sweep.results.answers.cautions import first_look_sentences, run_cautions
from sweep.results.answers.shielding import COEFFICIENTS, fitted_shielding
from sweep.results.answers.verdict import Tone, Verdict
from sweep.results.answers.wording import error_phrase
from sweep.results.reading.arrays import RunArrays
from sweep.results.reading.traits import RunTraits


def crack_verdict(arrays: RunArrays) -> Verdict:
    """Return a verdict on the range of the fracture parameters, or of a braze's shielding."""
    run = arrays.run
    cautions = list(run_cautions(run))
    valued = np.isfinite(arrays["k_abs"])
    if not valued.any():
        return Verdict("bad", "No point has fracture parameters", [], cautions)

    def span(name: str) -> str:
        values = arrays[name][valued]
        low, high = f"{values.min():.4g}", f"{values.max():.4g}"
        return low if low == high else f"{low} to {high}"

    sentences = [
        f"The energy release rate is {span('energy_release_rate')} J/m², and the phase angle "
        f"{span('phase_angle')}°, with a numerical error "
        f"{error_phrase(arrays['error'][valued].max())}."
    ]
    headline = f"|K| is {span('k_abs')} MPa √m"
    if run.is_first_look:
        return Verdict("unsure", f"First look: {headline}", first_look_sentences(run), cautions)
    if RunTraits(run).is_braze_crack:
        sentences.insert(0, f"At the tip, {headline}.")
        headline = f"The far J is {span('shielding')} times that at the tip"
        if (np.abs(arrays["shielding"] - 1) <= arrays["error"])[valued].all():
            headline = "The braze does not shield the crack: J is the same far away as at the tip"
        with suppress(InputError):  # the points may be too few for a fit
            fit = fitted_shielding(arrays)
            values = ", ".join(f"{key} = {fit[key]:z.4f}" for key in COEFFICIENTS if key in fit)
            sentences.append(f"For a flaw population, the fit gives {values}.")
    tone: Tone = "good" if run.summary["ok"] == run.points else "unsure"
    return Verdict(tone, headline, sentences, cautions)
