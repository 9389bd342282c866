"""Names and files, as arrays or as problems."""

from pdbench.datasets._sources import load_image, load_mps, load_program
from pdbench.datasets._tables import load_libsvm, load_table

__all__ = ["load_image", "load_libsvm", "load_mps", "load_program", "load_table"]
