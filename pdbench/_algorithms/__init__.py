"""A file for each algorithm, and a line here."""

from pdbench._algorithms.auto import Auto
from pdbench._algorithms.fista import Fista
from pdbench._algorithms.halpern import Halpern
from pdbench._algorithms.method import Method
from pdbench._algorithms.pure_cd import PureCd
from pdbench._algorithms.rapdhg import Rapdhg
from pdbench._algorithms.tri_pd import TriPd
from pdbench._algorithms.vu_condat import VuCondat

ALGORITHMS: dict[str, type[Method]] = {
    "vu-condat": VuCondat,
    "tri-pd": TriPd,
    "pure-cd": PureCd,
    "rapdhg": Rapdhg,
    "fista": Fista,
    "halpern": Halpern,
    "auto": Auto,
}
