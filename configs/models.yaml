# Figure 8's problem on a smaller picture, with enough seeds to tell the model's effect from luck.
title: Section 7.4, the model of the rate
problem: {name: tv-l2, lambda: 5}
dataset: {name: chelsea, shape: [144, 162], noise: 0.1}
algorithm: {name: pure-cd, gamma: 0.9}
s: 1
seeds: {count: 21}
stop: {measure: relative-gap, tol: 1e-6, max_epochs: 5000, check_every: 10}
runs:
  - {strategy: monitor, label: monitor (iid)}
  - {strategy: {name: monitor, model: ar1}, label: monitor (ar1)}
  - {strategy: {name: balance+monitor, norm: l1}, label: balance+monitor (iid)}
  - {strategy: {name: balance+monitor, norm: l1, model: ar1}, label: balance+monitor (ar1)}
plot: {x: epoch, y: gap}
