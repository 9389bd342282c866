# The paper's photograph is not public, so this is another of the same size.
title: Figure 8, TV-L2 denoising with PURE-CD
problem: {name: tv-l2, lambda: 5}
dataset: {name: chelsea, shape: [574, 650], noise: 0.1}
algorithm: pure-cd
strategy: [constant, balance, {name: [monitor, balance+monitor], model: [iid, ar1]}]
s: 1
stop: {measure: relative-gap, tol: 1e-6, max_epochs: 1500}
plot: {x: iteration, y: gap}
