# The same rules on real data, beside restarted FISTA.
title: Figure 5, ridge regression
problem: {name: ridge, lambda: 1e-3}
dataset: a1a
s: [2.851e-6, 2.851]  # √(μ_f/μ_g*) is 2.851e-3; the paper does not say which way it is off
stop: {measure: relative-gap, tol: 1e-10, max_epochs: 100_000, check_every: 10}
runs:
  - {algorithm: vu-condat, strategy: [constant, monitor, balance, balance+monitor], label: PDHG}
  # The caption's "optimal restart period": the fastest of all from 400 to 999.
  - {algorithm: {name: fista, period: 478}, label: "FISTA, best period"}
  - {algorithm: fista, label: "FISTA, uphill restarts (ours)"}
plot: {x: iteration, y: gap, zoom: [[0, 10_000]]}
