# On wide data PURE-CD wins. Balance derails it, and monitor finds the way back.
title: Figure 9, square-root lasso
problem: sqrt-lasso
dataset: leukemia
algorithm: [pure-cd, vu-condat]
strategy: [constant, monitor, balance, balance+monitor]
s: 1
seeds: [0, 1, 2, 3, 4]
stop: {measure: smoothed-gap, tol: 1e-10, max_epochs: 3000, check_every: 1}
plot: {x: epoch, y: smoothed_gap, zoom: [[0, 3000], [0, 160]]}
