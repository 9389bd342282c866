# The paper gives neither the toy's n and start, nor γ, nor the norm that balance takes on PURE-CD.
# They are fitted to its rows for constant and balance, so only the other rows are evidence.
title: The paper's Table 1, PURE-CD to a gap of 1e-10
problem: {name: toy, n: 26}
algorithm: {name: pure-cd, gamma: 0.9}
s: [0.001, 0.1, 1, 10]
seeds: {count: 101}
stop: {measure: gap, tol: 1e-10, check_every: 1}
log_rows: 12
runs:
  - {strategy: constant, label: constant}
  - {strategy: {name: balance, norm: l1}, label: balance}
  - {strategy: monitor, label: monitor (iid)}
  - {strategy: {name: monitor, model: ar1}, label: monitor (ar1)}
  - {strategy: {name: balance+monitor, norm: l1}, label: balance+monitor (iid)}
  - {strategy: auto, label: auto (ours)}
plot: {x: iteration, y: gap}
