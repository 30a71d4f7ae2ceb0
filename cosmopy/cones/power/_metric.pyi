from collections.abc import Sequence

from cosmopy.cones._zooms import Zooms
from cosmopy.cones.base import Cone
from cosmopy.linalg.arrays import Csr

class PowerZooms(Zooms):
    def __init__(self, cones: Sequence[Cone], start: int, A: Csr, dual: bool) -> None: ...
