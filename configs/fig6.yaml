# On a linear program: do restarts help, and does s change the final rate?
title: Figure 6, sparse SVM
problem: {name: sparse-svm, lambda: 1}
dataset: a1a
strategy: [constant, monitor, balance, balance+monitor]
s: 1
stop: {measure: smoothed-gap, tol: 1e-10, max_epochs: 300_000, check_every: 500}
runs:
  - {algorithm: vu-condat, log: [instant_rate]}
  - {algorithm: rapdhg}
plot: {x: iteration, y: smoothed_gap}
