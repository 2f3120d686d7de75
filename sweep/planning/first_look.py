"""What marks each point of a first look, whatever its analysis."""

import numpy as np

from solvers.analyses.convergence import UNKNOWN

_MARK = "this is a first look, whose error is not known"


def marked_as_first_look(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return some points' results with no status `ok`, no known error, and a message that says so.

    A failed point, or one that has no error at all, keeps that.
    """
    error = "risk_error" if "risk_error" in columns else "error"
    messages = {
        message: f"{_MARK}; {message}" if message else _MARK for message in set(columns["message"])
    }
    return columns | {
        "status": np.where(columns["status"] == "ok", "inexact", columns["status"]).astype(object),
        error: np.where(np.isnan(columns[error]), np.nan, UNKNOWN),
        "message": np.array([messages[message] for message in columns["message"]], dtype=object),
    }
