"""The full factorial design."""

from sweep.study.design import DesignMethod

METHOD = DesignMethod("grid", "every combination of levels; samples nothing")
