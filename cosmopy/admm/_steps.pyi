from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.recovery import Recovery
from cosmopy.admm.step_size import StepRule
from cosmopy.iteration._check import TerminationCheck
from cosmopy.iteration._steps import Steps
from cosmopy.iteration.protocol import Context

class AdmmSteps(Steps):
    refitted: bool
    def __init__(
        self,
        context: Context,
        check: TerminationCheck,
        operator: AdmmOperator,
        rule: StepRule,
        recovery: Recovery,
    ) -> None: ...
