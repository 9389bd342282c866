"""The data sets that have names."""

from typing import NamedTuple


class Published(NamedTuple):
    """A set of the LIBSVM collection: where it is, and what it must parse to."""

    address: str
    rows: int
    features: int
    nonzeros: int


LIBSVM = {
    "a1a": Published("binary/a1a", 1605, 123, 22_249),
    "a9a": Published("binary/a9a", 32_561, 123, 451_592),
    "w8a": Published("binary/w8a", 49_749, 300, 579_586),
    "leukemia": Published("binary/leu.bz2", 38, 7129, 270_902),
    "heart_scale": Published("binary/heart_scale", 270, 13, 3378),
    "breast-cancer": Published("binary/breast-cancer", 683, 10, 6830),
    "svmguide3": Published("binary/svmguide3", 1243, 22, 22_014),
    "housing_scale": Published("regression/housing_scale", 506, 13, 6578),
}

# scikit-learn's. Its breast_cancer is another study than LIBSVM's breast-cancer.
TABLES = ("diabetes", "wine", "iris", "digits", "breast_cancer")

# Those that come with scikit-image, and so need no network. `cameraman` is `camera` at half size.
PICTURES = (
    "cameraman",
    *("astronaut", "brick", "camera", "cat", "cell", "checkerboard", "chelsea", "clock", "coffee"),
    *("coins", "colorwheel", "grass", "gravel", "horse", "hubble_deep_field"),
    *("immunohistochemistry", "logo", "microaneurysms", "moon", "page", "retina", "rocket"),
    *("shepp_logan_phantom", "text"),
)

# The feasible linear programs of the Netlib collection.
_NETLIB = (
    "25fv47 80bau3b adlittle afiro agg agg2 agg3 bandm beaconfd blend bnl1 bnl2 boeing1 boeing2 "
    "bore3d brandy capri cycle czprob d2q06c d6cube degen2 degen3 dfl001 e226 etamacro fffff800 "
    "finnis fit1d fit1p fit2d fit2p forplan ganges gfrd-pnc greenbea greenbeb grow15 grow22 "
    "grow7 israel kb2 lotfi maros maros-r7 modszk1 nesm perold pilot pilot4 pilot87 pilotnov "
    "recipe sc105 sc205 sc50a sc50b scagr25 scagr7 scfxm1 scfxm2 scfxm3 scorpion scrs8 scsd1 "
    "scsd6 scsd8 sctap1 sctap2 sctap3 seba share1b share2b shell ship04l ship04s ship08l "
    "ship08s ship12l ship12s sierra stair standata standgub standmps stocfor1 stocfor2 tuff "
    "vtpbase wood1p woodw "
)
NETLIB = tuple(_NETLIB.split())
# Maros and Mészáros's convex quadratic programs, but for EXDATA.
_MAROS_MESZAROS = (
    "AUG2D AUG2DC AUG2DCQP AUG2DQP AUG3D AUG3DC AUG3DCQP AUG3DQP BOYD1 BOYD2 CONT-050 CONT-100 "
    "CONT-101 CONT-200 CONT-201 CONT-300 CVXQP1_L CVXQP1_M CVXQP1_S CVXQP2_L CVXQP2_M CVXQP2_S "
    "CVXQP3_L CVXQP3_M CVXQP3_S DPKLO1 DTOC3 DUAL1 DUAL2 DUAL3 DUAL4 DUALC1 DUALC2 DUALC5 DUALC8 "
    "GENHS28 GOULDQP2 GOULDQP3 HS118 HS21 HS268 HS35 HS35MOD HS51 HS52 HS53 HS76 HUES-MOD HUESTIS "
    "KSIP LASER LISWET1 LISWET10 LISWET11 LISWET12 LISWET2 LISWET3 LISWET4 LISWET5 LISWET6 "
    "LISWET7 LISWET8 LISWET9 LOTSCHD MOSARQP1 MOSARQP2 POWELL20 PRIMAL1 PRIMAL2 PRIMAL3 PRIMAL4 "
    "PRIMALC1 PRIMALC2 PRIMALC5 PRIMALC8 Q25FV47 QADLITTL QAFIRO QBANDM QBEACONF QBORE3D QBRANDY "
    "QCAPRI QE226 QETAMACR QFFFFF80 QFORPLAN QGFRDXPN QGROW15 QGROW22 QGROW7 QISRAEL QPCBLEND "
    "QPCBOEI1 QPCBOEI2 QPCSTAIR QPILOTNO QPTEST QRECIPE QSC205 QSCAGR25 QSCAGR7 QSCFXM1 QSCFXM2 "
    "QSCFXM3 QSCORPIO QSCRS8 QSCSD1 QSCSD6 QSCSD8 QSCTAP1 QSCTAP2 QSCTAP3 QSEBA QSHARE1B QSHARE2B "
    "QSHELL QSHIP04L QSHIP04S QSHIP08L QSHIP08S QSHIP12L QSHIP12S QSIERRA QSTAIR QSTANDAT S268 "
    "STADAT1 STADAT2 STADAT3 STCQP1 STCQP2 TAME UBH1 VALUES YAO ZECEVIC2 "
)
MAROS_MESZAROS = tuple(_MAROS_MESZAROS.split())
COLLECTIONS = {"netlib": NETLIB, "maros-meszaros": MAROS_MESZAROS}
SAMPLE_PROGRAM = "bakery"  # made up, and comes with pdbench
