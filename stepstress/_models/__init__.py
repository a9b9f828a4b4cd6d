"""Formulas, models with known parameters, and their predictions."""

from .formula import Encoder, Formula, parse, quote
from .mesh import NEXT_TO_ZERO, first_mesh, gentle_mesh, smooth_mesh
from .model import Experiment, Groups, Model, parameter_names
from .prediction import (
    NEGLIGIBLE,
    At,
    Prediction,
    UsePoints,
    checked_conditions,
    index_of,
    refuse_other_names,
)
from .relations import (
    COLDEST_KELVIN,
    SCALES,
    TERMS,
    Relation,
    likely_relation,
    relation_of,
    term_values,
)
