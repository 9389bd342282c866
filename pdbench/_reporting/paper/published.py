"""Table 1 of Fercoq (2024). These are the paper's numbers: they are only ever shown beside ours."""

PAPER = "https://arxiv.org/abs/2403.19202"
CODE = "https://perso.telecom-paristech.fr/ofercoq/Software.html"

_ROWS = {
    "constant": (114_784, 7_057, 43_146, 419_381),
    "balance": (37_144, 37_620, 35_621, 37_935),
    "monitor (iid)": (17_635, 23_958, 34_287, 197_316),
    "monitor (ar1)": (20_562, 8_233, 17_119, 140_005),
    "balance+monitor (iid)": (24_371, 9_482, 15_548, 14_021),
}
STARTS = (0.001, 0.1, 1.0, 10.0)
TABLE_1 = {(row, s): count for row in _ROWS for s, count in zip(STARTS, _ROWS[row], strict=True)}

# What configs/table1.yaml makes of the settings that the paper leaves out.
INSTANCE = "toy (n=26)"
FITTED_ROWS = ("constant", "balance")
FIT = (
    "The paper gives neither n, γ, nor the norm that balance takes. Ours (26, 0.9 and ℓ1) were "
    "fitted to its rows for constant and balance, so only the other rows are evidence."
)
