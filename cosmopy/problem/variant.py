"""What a preset changes in the method, apart from the values of the settings."""

from typing import NamedTuple


class Variant(NamedTuple):
    #: A step size for each row and cone, with the state in the norm that it defines.
    local_step_size: bool
    #: Whether large blocks may be projected inexactly while the residual is large.
    inexact_projections: bool
    #: Whether the objective is scaled to balance x and y, or as COSMO does, to size 1.
    balanced_objective: bool
    #: Whether the affine point is a candidate for the answer, beside the iterate.
    affine_point: bool
    #: Whether `solved` promises all that docs/results.md lists, or only the two residuals.
    full_promise: bool
    #: Whether complex PSD cones are decomposed, and placed where they can get a matrix step size.
    complex_as_real: bool
    #: Whether the setting `dualize` applies.
    may_dualize: bool
    #: Whether the setting `presolve` applies.
    may_presolve: bool
    #: Whether other methods may be tried before ADMM.
    may_try_others: bool
    #: Whether our own threads may share the work, which changes its rounding.
    may_use_pool: bool


VARIANTS = {
    "default": Variant(
        local_step_size=True,
        inexact_projections=True,
        balanced_objective=True,
        affine_point=True,
        full_promise=True,
        complex_as_real=True,
        may_dualize=True,
        may_presolve=True,
        may_try_others=True,
        may_use_pool=True,
    ),
    "paper": Variant(
        local_step_size=False,
        inexact_projections=False,
        balanced_objective=False,
        affine_point=False,
        full_promise=False,
        complex_as_real=False,
        may_dualize=False,
        may_presolve=False,
        may_try_others=False,
        may_use_pool=False,
    ),
}
