from pdbench._algorithms.methods.vu_condat import VuCondat


class Auto(VuCondat):
    """The method that suits the problem's structure.

    That takes the strategy `auto`, and is in `recipes`. Other rules expect plain steps, and get
    those of vu-condat.
    """
