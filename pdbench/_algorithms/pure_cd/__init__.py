from pdbench._algorithms.pure_cd.method import PureCd

__all__ = ["PureCd"]
