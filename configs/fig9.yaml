# On wide data PURE-CD wins. Balance derails it, and monitor finds the way back.
title: Figure 9, square-root lasso
problem: sqrt-lasso
dataset: leukemia
strategy: [constant, monitor, {name: [balance, balance+monitor], norm: l1}]
s: 1
seeds: [0, 1, 2, 3, 4]
stop: {measure: smoothed-gap, tol: 1e-10, max_epochs: 3000, check_every: 1}
runs:
  - {algorithm: {name: pure-cd, gamma: 0.9}, label: PURE-CD}
  - {algorithm: vu-condat, label: PDHG}
plot: {x: epoch, y: smoothed_gap, zoom: [[0, 3000], [0, 160]]}
