# In the V-norm, the ratio of successive steps stays below 1, and swings less.
title: Figure 1, the rate in two norms
problem: toy
algorithm: vu-condat
strategy: constant
s: 0.0995  # τ = 10/‖A‖
stop: {measure: gap, tol: 1e-20, check_every: 1}
log: [instant_rate, euclidean_rate]
plot: {x: iteration, y: [instant_rate, euclidean_rate]}
