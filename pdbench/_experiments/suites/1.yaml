# The instances of `pdbench rank`, and the built-in methods. Any change needs a new version.
version: 1
rules:
  constant: {algorithm: vu-condat, strategy: constant}
  balance: {algorithm: vu-condat, strategy: balance}
  monitor: {algorithm: vu-condat, strategy: monitor}
  balance+monitor: {algorithm: vu-condat, strategy: balance+monitor}
  auto: {algorithm: vu-condat, strategy: auto}
  halpern, pdlp-weight: {algorithm: halpern, strategy: pdlp-weight}
  halpern, cupdlpx: {algorithm: halpern, strategy: cupdlpx}
  pure-cd, balance+monitor: {algorithm: pure-cd, strategy: balance+monitor}
algorithms:
  the default: {algorithm: auto, strategy: auto}
  halpern: {algorithm: halpern, strategy: constant}
  rapdhg: {algorithm: rapdhg, strategy: constant}
  malitsky-pock: {algorithm: malitsky-pock, strategy: constant}
  ada-pdm: {algorithm: ada-pdm, strategy: constant}
  cp-accelerated: {algorithm: cp-accelerated, strategy: constant}
  fista: {algorithm: fista, strategy: constant}
families:
  tables: [toy, ridge, lasso, sqrt-lasso, fused-lasso, sparse-svm]
  pictures: [tv-l1, tv-l2, inpaint]
  stacks: [deblur, tomography]
  programs: [lp]
quick:
  - &smooth
    problem: [toy, ridge]
    dataset: [diabetes, iris]
    s: &starts [0.01, 1, 100]
    stop: {measure: suboptimality, tol: 1.0e-6, max_epochs: 10000}
  - {<<: *smooth, problem: lasso, dataset: [diabetes, wine, digits]}
  - {<<: *smooth, problem: [sqrt-lasso, fused-lasso], dataset: diabetes}
  - &kinked
    problem: sparse-svm
    dataset: breast_cancer
    s: *starts
    stop: {measure: suboptimality, tol: 1.0e-4, max_epochs: 10000}
  - &picture
    problem: {name: tv-l2, lambda: 5}
    dataset: {name: cameraman, shape: [64, 64], noise: 0.1}
    s: *starts
    stop: {measure: suboptimality, tol: 1.0e-4, max_epochs: 3000}
  - {<<: *picture, problem: {name: tv-l2, lambda: 20}, dataset: {name: coins, shape: [56, 72], noise: 0.05}}
  - {<<: *picture, problem: {name: tv-l2, lambda: 1}, dataset: {name: astronaut, shape: [64, 64], noise: 0.2}}
  - {<<: *picture, problem: {name: tv-l1, lambda: 1.9}, dataset: {name: cameraman, shape: [64, 64]}}
  - {<<: *picture, problem: {name: tv-l1, lambda: 1}, dataset: {name: coffee, shape: [48, 72], salt_pepper: 0.2}}
  - {<<: *picture, problem: inpaint, dataset: {name: chelsea, shape: [48, 72], holes: 0.7}}
  - &stack
    problem: {name: deblur, lambda: 200}
    dataset: {name: cameraman, shape: [48, 48], blur: 1.2, noise: 0.01}
    s: *starts
    stop: {measure: suboptimality, tol: 1.0e-3, max_epochs: 3000}
  - {<<: *stack, problem: {name: deblur, lambda: 30}, dataset: {name: coins, shape: [40, 52], blur: 2, noise: 0.03}}
  - {<<: *stack, problem: {name: deblur, lambda: 50, noise: poisson}, dataset: {name: moon, shape: [48, 48], blur: 1, photons: 500}}
  - {<<: *stack, problem: {name: tomography, lambda: 3}, dataset: {name: shepp_logan_phantom, shape: [48, 48], views: 12, noise: 0.01}}
  - {<<: *stack, problem: {name: tomography, lambda: 0.5}, dataset: {name: cameraman, shape: [48, 48], views: 30, noise: 0.02}}
  - {<<: *stack, problem: {name: tomography, lambda: 10}, dataset: {name: retina, shape: [40, 40], views: 20, noise: 0.003}}
  - &program
    problem: lp
    dataset: [shipping, planning, covering, blending, policy]
    s: *starts
    stop: {measure: kkt, tol: 1.0e-4, max_epochs: 20000}
full:
  - {<<: *smooth, problem: ridge, dataset: [a1a, leukemia, svmguide3]}
  - {<<: *smooth, problem: lasso, dataset: [a1a, a9a, w8a, leukemia, heart_scale, housing_scale]}
  - {<<: *kinked, dataset: [a1a, heart_scale, svmguide3, breast-cancer]}
  - {<<: *program, dataset: netlib, s: 1}
