from pdbench._algorithms.methods.pure_cd.method import PureCd

__all__ = ["PureCd"]
