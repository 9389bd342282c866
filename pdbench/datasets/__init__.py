"""Names and files, as arrays."""

from pdbench.datasets._sources import load_image, load_libsvm, load_table

__all__ = ["load_image", "load_libsvm", "load_table"]
