"""`methods/` or `rivals/` has a file for each algorithm, and here it has a line."""

from pdbench._algorithms.method import Method
from pdbench._algorithms.methods.ada_pdm import AdaPdm
from pdbench._algorithms.methods.admm import Admm
from pdbench._algorithms.methods.auto import Auto
from pdbench._algorithms.methods.cp_accelerated import CpAccelerated
from pdbench._algorithms.methods.fista import Fista
from pdbench._algorithms.methods.halpern import Halpern
from pdbench._algorithms.methods.malitsky_pock import MalitskyPock
from pdbench._algorithms.methods.pure_cd import PureCd
from pdbench._algorithms.methods.rapdhg import Rapdhg
from pdbench._algorithms.methods.spdhg import Spdhg
from pdbench._algorithms.methods.tri_pd import TriPd
from pdbench._algorithms.methods.vu_condat import VuCondat
from pdbench._algorithms.outside.generated import Generated
from pdbench._algorithms.rivals.clarabel import Clarabel
from pdbench._algorithms.rivals.highs import Highs
from pdbench._algorithms.rivals.osqp import Osqp
from pdbench._algorithms.rivals.pdlp import Pdlp
from pdbench._algorithms.rivals.pyproximal import Pyproximal
from pdbench._algorithms.rivals.scikit_image import ScikitImage
from pdbench._algorithms.rivals.scikit_learn import ScikitLearn
from pdbench._algorithms.rivals.scs import Scs

ALGORITHMS: dict[str, type[Method]] = {
    "vu-condat": VuCondat,
    "tri-pd": TriPd,
    "pure-cd": PureCd,
    "rapdhg": Rapdhg,
    "fista": Fista,
    "halpern": Halpern,
    "spdhg": Spdhg,
    "admm": Admm,
    "cp-accelerated": CpAccelerated,
    "malitsky-pock": MalitskyPock,
    "ada-pdm": AdaPdm,
    "auto": Auto,
    "pdlp": Pdlp,
    "highs": Highs,
    "osqp": Osqp,
    "scs": Scs,
    "clarabel": Clarabel,
    "pyproximal": Pyproximal,
    "scikit-image": ScikitImage,
    "scikit-learn": ScikitLearn,
}


def kind_named(name: str) -> type[Method]:
    """A user's own has a colon in its name."""
    return Generated if ":" in name else ALGORITHMS[name]
