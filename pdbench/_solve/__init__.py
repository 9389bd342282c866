from pdbench._solve.entry import solve
from pdbench._solve.result import Result, Status

__all__ = ["Result", "Status", "solve"]
