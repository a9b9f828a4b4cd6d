"""Formulas, models with known parameters, and their predictions.

A `Model` checks its input, and hands its `Parameters` to the modules that calculate with them.
"""

from .encoder import Encoder
from .experiment import Experiment, Groups
from .formula import Formula, parse, quote
from .mesh import NEXT_TO_ZERO, first_mesh, gentle_mesh, smooth_mesh
from .model import (
    Model,
    checked_conditions,
    distribution_of,
    has_one_term_each,
    life_prediction,
    model_with,
    numeric_variables,
    parameters_of,
    planned_test,
    relation_to,
    slope_terms,
    use_points,
    used_by,
    variables_of,
    with_groups_in,
    with_values,
)
from .parameters import Parameters, parameter_names, same_name
from .prediction import NEGLIGIBLE, Prediction, index_of
from .relations import COLDEST_KELVIN, SCALES, TERMS, Relation, likely_relation, term_values
from .use_conditions import At, FittedTo, UsePoints, every_pair, refuse_other_names
