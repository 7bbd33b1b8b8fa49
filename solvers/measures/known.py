"""The measures by name."""

from instances.allocation import WELFARES
from instances.errors import InputError, require_choice
from solvers.measures.ef1 import EF1
from solvers.measures.efx import EFX
from solvers.measures.egalitarian import EGALITARIAN
from solvers.measures.measure import Measure
from solvers.measures.mms import MMS
from solvers.measures.utilitarian import UTILITARIAN
from solvers.measures.welfare import Welfare

MEASURES = {measure.name: measure for measure in (UTILITARIAN, EGALITARIAN, EFX, EF1, MMS)}
MeasureLike = Measure | str


def as_measure(source: MeasureLike) -> Measure:
    if isinstance(source, Measure):
        return source
    require_choice("welfare", source, MEASURES)
    return MEASURES[source]


def as_welfare(source: MeasureLike) -> Welfare:
    if not isinstance(measure := as_measure(source), Welfare):
        raise InputError(f"{measure} is no welfare, and has no optimum: choose from {', '.join(WELFARES)}")
    return measure
