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
