from cosmopy.linalg.arrays import Flags
from cosmopy.problem._view import View

def find_noise(view: View) -> Flags | None: ...
