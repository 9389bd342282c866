# The yardstick for `auto`. Each instance has three entries: a constant s on a grid of quarter
# decades, every rule from three starts, and the default. docs/auto.md has the results.
title: Tuning
algorithm: vu-condat
strategy: constant
s: [
  0.001, 0.001778, 0.003162, 0.005623, 0.01, 0.01778, 0.03162, 0.05623, 0.1, 0.1778,
  0.3162, 0.5623, 1, 1.778, 3.162, 5.623, 10, 17.78, 31.62, 56.23, 100, 177.8,
  316.2, 562.3, 1000,
]
plot: {x: epoch, y: gap}
runs:
  # Design set.
  - &i1
    problem: toy
    stop: {tol: 1e-8, max_epochs: 20_000}
  - {<<: [&rules {strategy: [balance, monitor, balance+monitor, auto], s: [0.001, 1, 1000]}, *i1]}
  - {<<: [&default {algorithm: auto, strategy: auto, s: [0.001, 1, 1000]}, *i1]}
  - &i2
    problem: ridge
    dataset: [a1a, leukemia, svmguide3, breast-cancer]
    stop: {tol: 1e-8, max_epochs: 50_000}
  - {<<: [*rules, *i2]}
  - {<<: [*default, *i2]}
  - &i3
    problem: {name: ridge, lambda: 10}
    dataset: heart_scale
    stop: {tol: 1e-8, max_epochs: 20_000}
  - {<<: [*rules, *i3]}
  - {<<: [*default, *i3]}
  - &i4
    problem: lasso
    dataset: [a1a, leukemia, diabetes]
    stop: {tol: 1e-8, max_epochs: 50_000}
  - {<<: [*rules, *i4]}
  - {<<: [*default, *i4]}
  - &i5
    problem: {name: lasso, lambda: 1}
    dataset: housing_scale
    stop: {tol: 1e-8, max_epochs: 20_000}
  - {<<: [*rules, *i5]}
  - {<<: [*default, *i5]}
  - &i6
    problem: sparse-svm
    dataset: [heart_scale, a1a, svmguide3, breast-cancer]
    stop: {tol: 1e-4, max_epochs: 100_000}
  - {<<: [*rules, *i6]}
  - {<<: [*default, *i6]}
  - &i7
    problem: sqrt-lasso
    dataset: [a1a, leukemia]
    stop: {tol: 1e-6, max_epochs: 10_000}
  - {<<: [*rules, *i7]}
  - {<<: [*default, *i7]}
  - &i8
    problem: {name: sqrt-lasso, lambda: 0.1}
    dataset: housing_scale
    stop: {tol: 1e-6, max_epochs: 20_000}
  - {<<: [*rules, *i8]}
  - {<<: [*default, *i8]}
  - &i9
    problem: fused-lasso
    dataset: [heart_scale, a1a]
    stop: {tol: 1e-6, max_epochs: 100_000}
  - {<<: [*rules, *i9]}
  - {<<: [*default, *i9]}
  - &i10
    problem: tv-l1
    dataset: cameraman
    stop: {tol: 1e-4, max_epochs: 5_000}
  - {<<: [*rules, *i10]}
  - {<<: [*default, *i10]}
  - &i11
    problem: {name: tv-l1, lambda: 1}
    dataset: {name: coins, shape: [150, 192], salt_pepper: 0.1}
    stop: {tol: 1e-4, max_epochs: 8_000}
  - {<<: [*rules, *i11]}
  - {<<: [*default, *i11]}
  - &i12
    problem: tv-l2
    dataset: cameraman
    stop: {tol: 1e-6, max_epochs: 5_000}
  - {<<: [*rules, *i12]}
  - {<<: [*default, *i12]}
  - &i13
    problem: {name: tv-l2, lambda: 10}
    dataset: {name: coins, shape: [150, 192], noise: 0.1}
    stop: {tol: 1e-6, max_epochs: 5_000}
  - {<<: [*rules, *i13]}
  - {<<: [*default, *i13]}
  # Held out: no constant of `auto` was chosen on these instances.
  - &i14
    problem: {name: ridge, lambda: 100}
    dataset: [digits, wine]
    stop: {tol: 1e-8, max_epochs: 50_000}
  - {<<: [*rules, *i14]}
  - {<<: [*default, *i14]}
  - &i15
    problem: lasso
    dataset: [w8a, a9a]
    stop: {tol: 1e-8, max_epochs: 4_000}
  - {<<: [*rules, *i15]}
  - {<<: [*default, *i15]}
  - &i16
    problem: {name: sparse-svm, lambda: 30}
    dataset: breast_cancer
    stop: {tol: 1e-4, max_epochs: 100_000}
  - {<<: [*rules, *i16]}
  - {<<: [*default, *i16]}
  - &i17
    problem: {name: sparse-svm, lambda: 100}
    dataset: a9a
    stop: {tol: 1e-4, max_epochs: 6_000}
  - {<<: [*rules, *i17]}
  - {<<: [*default, *i17]}
  - &i18
    problem: {name: sqrt-lasso, lambda: 1}
    dataset: [digits, iris]
    stop: {tol: 1e-6, max_epochs: 20_000}
  - {<<: [*rules, *i18]}
  - {<<: [*default, *i18]}
  - &i19
    problem: {name: fused-lasso, lambda: 30, lambda_tv: 30}
    dataset: [digits, iris]
    stop: {tol: 1e-6, max_epochs: 50_000}
  - {<<: [*rules, *i19]}
  - {<<: [*default, *i19]}
  - &i20
    problem: {name: tv-l1, lambda: 1.5}
    dataset: {name: [text, astronaut], shape: [192, 192], salt_pepper: 0.2}
    stop: {tol: 1e-4, max_epochs: 8_000}
  - {<<: [*rules, *i20]}
  - {<<: [*default, *i20]}
  - &i21
    problem: {name: tv-l2, lambda: [2, 8]}
    dataset: {name: rocket, shape: [160, 240], noise: 0.05}
    stop: {tol: 1e-6, max_epochs: 10_000}
  - {<<: [*rules, *i21]}
  - {<<: [*default, *i21]}
