# From a step that is far too short, balance and monitor together come near the best constant s.
title: Figure 4, adaptive steps
problem: toy
algorithm: vu-condat
strategy: [constant, monitor, balance, balance+monitor, spectral]
s: 100  # τ = 0.01/‖A‖
stop: {measure: gap, tol: 1e-16, max_epochs: 20_000, check_every: 1}
log: [distance, tau, spectral_radius]
plot: {x: iteration, y: distance, beside: tau, zoom: [[0, 2000]]}
