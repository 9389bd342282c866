# What version 2 adds to version 1. Any change needs a new version.
version: 2
rules:
  admm, auto: {algorithm: admm, strategy: auto}
  admm, balance: {algorithm: admm, strategy: balance}
algorithms:
  admm: {algorithm: admm, strategy: constant}
families:
  # Tables as they were measured: their columns differ in size by 1e5, and are nearly dependent.
  ill-conditioned: [ridge on breast_cancer, lasso on breast_cancer, sqrt-lasso on breast_cancer, quantile]
  quadratic: [qp]
  cones: [conic]
quick:
  - &raw
    problem: [ridge, {name: lasso, lambda: 0.1}, {name: sqrt-lasso, lambda: 0.1}]
    dataset: breast_cancer
    s: [0.01, 1, 100]
    stop: {measure: suboptimality, tol: 1.0e-4, max_epochs: 10000}
  - {<<: *raw, problem: {name: quantile, lambda: 0.1}, dataset: [breast_cancer, wine]}
  - &curved
    problem: qp
    dataset: [portfolio, control, kernel-svm, convex-fit]
    s: [0.01, 1, 100]
    stop: {measure: kkt, tol: 1.0e-4, max_epochs: 10000}
  - {<<: *curved, problem: conic, dataset: [network, robust, entropy, max-cut]}
full:
  - {<<: *raw, problem: {name: quantile, lambda: 0.1}, dataset: [svmguide3, housing_scale]}
