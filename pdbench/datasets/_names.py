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
SAMPLE_PROGRAM = "bakery"  # made up, and comes with pdbench
