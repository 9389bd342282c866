# The paper's photograph is not public, so this is another of the same size.
title: Figure 8, TV-L2 denoising with PURE-CD
problem: {name: tv-l2, lambda: 5}
dataset: {name: chelsea, shape: [574, 650], noise: 0.1}
algorithm: {name: pure-cd, gamma: 0.9}
s: 1
stop: {measure: relative-gap, tol: 1e-6, max_epochs: 1500}
runs:
  - {strategy: constant, label: constant}
  - {strategy: {name: balance, norm: l1}, label: balance}
  - {strategy: monitor, label: monitor (iid)}
  - {strategy: {name: monitor, model: ar1}, label: monitor (ar1)}
  - {strategy: {name: balance+monitor, norm: l1}, label: balance+monitor (iid)}
  - {strategy: {name: balance+monitor, norm: l1, model: ar1}, label: balance+monitor (ar1)}
plot: {x: iteration, y: gap}
