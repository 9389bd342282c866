# Two windows of Figure 2, right: a real leading eigenvalue, and then a conjugate pair.
title: Figure 3, a real eigenvalue (left) and a conjugate pair (right)
problem: toy
algorithm: vu-condat
strategy: monitor
s: 0.00995
stop: {measure: gap, tol: 1e-40, check_every: 1}
log: [instant_rate, long_run_rate, estimated_rate, spectral_radius, spectral_angle]
plot:
  x: iteration
  y: [spectral_radius, instant_rate, long_run_rate, estimated_rate]
  zoom: [[774, 951], [953, 1189]]
