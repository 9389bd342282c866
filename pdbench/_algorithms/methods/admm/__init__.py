from pdbench._algorithms.methods.admm.method import Admm

__all__ = ["Admm"]
