# Three estimates of the spectral radius, under a constant s and under a changing one.
title: Figure 2, estimates of the spectral radius
problem: toy
algorithm: vu-condat
stop: {measure: gap, tol: 1e-40, check_every: 1}
runs:
  - {strategy: constant, s: 0.0995}  # τ = 10/‖A‖
  - {strategy: monitor, s: 0.00995}  # τ = 100/‖A‖
log: [instant_rate, long_run_rate, estimated_rate, spectral_radius, spectral_angle]
plot: {x: iteration, y: [spectral_radius, instant_rate, long_run_rate, estimated_rate]}
