"""Pictures and volumes, from files and back to them, in their own colour and depth."""

from pdbench.datasets._pictures.output import Output
from pdbench.datasets._pictures.reading import parse_picture
from pdbench.datasets._pictures.record import Picture, check_pixels

__all__ = ["Output", "Picture", "check_pixels", "parse_picture"]
