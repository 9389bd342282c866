"""`methods/` has a file for each algorithm, and here it has a line."""

from pdbench._algorithms.method import Method
from pdbench._algorithms.methods.auto import Auto
from pdbench._algorithms.methods.fista import Fista
from pdbench._algorithms.methods.halpern import Halpern
from pdbench._algorithms.methods.pure_cd import PureCd
from pdbench._algorithms.methods.rapdhg import Rapdhg
from pdbench._algorithms.methods.spdhg import Spdhg
from pdbench._algorithms.methods.tri_pd import TriPd
from pdbench._algorithms.methods.vu_condat import VuCondat

ALGORITHMS: dict[str, type[Method]] = {
    "vu-condat": VuCondat,
    "tri-pd": TriPd,
    "pure-cd": PureCd,
    "rapdhg": Rapdhg,
    "fista": Fista,
    "halpern": Halpern,
    "spdhg": Spdhg,
    "auto": Auto,
}
