"""The cones, and the projection and the metrics of a product of them."""

from cosmopy.cones._directions import Directions
from cosmopy.cones._metric import Metric, SchurMetric
from cosmopy.cones.base import Cone, Separable, kinds_among, with_rows
from cosmopy.cones.box import Box
from cosmopy.cones.complex_psd import ComplexPSDCone
from cosmopy.cones.costs import FLOP_COST, schur_factor_cost
from cosmopy.cones.entry_scale import EntryScale
from cosmopy.cones.exponential import DualExponentialCone, ExponentialCone
from cosmopy.cones.generalized_power import DualGeneralizedPowerCone, GeneralizedPowerCone
from cosmopy.cones.jacobian import DenseJacobian, Eigenbasis
from cosmopy.cones.metrics import step_metrics
from cosmopy.cones.nonnegative import NonnegativeCone
from cosmopy.cones.parse import as_cones
from cosmopy.cones.power import DualPowerCone, PowerCone
from cosmopy.cones.projector import Projector, make_batches, make_entry_scales
from cosmopy.cones.psd import PSDCone
from cosmopy.cones.psd.costs import psd_projection_cost
from cosmopy.cones.psd.triangle import smat, svec
from cosmopy.cones.second_order import SecondOrderCone
from cosmopy.cones.zero import ZeroCone

__all__ = [
    "FLOP_COST",
    "Box",
    "ComplexPSDCone",
    "Cone",
    "DenseJacobian",
    "Directions",
    "DualExponentialCone",
    "DualGeneralizedPowerCone",
    "DualPowerCone",
    "Eigenbasis",
    "EntryScale",
    "ExponentialCone",
    "GeneralizedPowerCone",
    "Metric",
    "NonnegativeCone",
    "PSDCone",
    "PowerCone",
    "Projector",
    "SchurMetric",
    "SecondOrderCone",
    "Separable",
    "ZeroCone",
    "as_cones",
    "kinds_among",
    "make_batches",
    "make_entry_scales",
    "psd_projection_cost",
    "schur_factor_cost",
    "smat",
    "step_metrics",
    "svec",
    "with_rows",
]
