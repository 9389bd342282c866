# The toy's size and start are not in the paper. Ours are fitted to its row for a constant s.
title: Table 1, PURE-CD to a gap of 1e-10
problem: toy
algorithm: pure-cd
s: [0.001, 0.1, 1, 10]
seeds: [
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24,
  25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46,
  47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 63, 64, 65, 66, 67, 68,
  69, 70, 71, 72, 73, 74, 75, 76, 77, 78, 79, 80, 81, 82, 83, 84, 85, 86, 87, 88, 89, 90,
  91, 92, 93, 94, 95, 96, 97, 98, 99, 100,
]
stop: {measure: gap, tol: 1e-10, check_every: 1}
runs:
  - {strategy: constant}
  - {strategy: balance}
  - {strategy: monitor, label: monitor (iid)}
  - {strategy: {name: monitor, model: ar1}, label: monitor (ar1)}
  - {strategy: balance+monitor, label: balance+monitor (iid)}
  - {strategy: auto, label: auto (ours)}
plot: {x: iteration, y: gap}
