# Figure 7 of the paper: both adaptive rules beat a constant s.
title: Figure 7, TV-L1 denoising with PURE-CD
problem: {name: tv-l1, lambda: 1.9}
dataset: cameraman
algorithm: {name: pure-cd, gamma: 0.9}
strategy: [constant, {name: balance, norm: l1}, monitor]
s: 1
seeds: [0, 1, 2]
stop: {measure: smoothed-gap, tol: 1e-4, max_epochs: 5000}
plot: {x: seconds, y: smoothed_gap}
