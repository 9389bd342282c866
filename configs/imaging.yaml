# Stacks of an operator and total variation, under the default and the paper's rules.
# docs/auto.md compares the default with hand-tuned steps on them.
title: Imaging
algorithm: auto
strategy: [auto, balance, balance+monitor]
stop: {tol: 1e-4, max_epochs: 5000}
plot: {x: epoch, y: gap}
runs:
  # Design set.
  - problem: {name: imaging.py:blur, psf: gaussian, size: 4, noise: 0.01, lambda: 0.001}
    dataset: {name: cameraman, shape: [96, 96]}
  - problem: {name: imaging.py:blur, psf: disc, size: 3, noise: 0.05, lambda: 0.01, positive: true}
    dataset: {name: coins, shape: [96, 120]}
  - problem: {name: imaging.py:blur, psf: motion, size: 5, noise: 0.003, lambda: 0.0002}
    dataset: {name: astronaut, shape: [96, 96]}
  - problem: {name: imaging.py:zoom, factor: 2, noise: 0.02, lambda: 0.002}
    dataset: {name: cameraman, shape: [96, 96]}
  - problem: {name: imaging.py:zoom, factor: 4, noise: 0.005, lambda: 0.0002, positive: true}
    dataset: {name: coins, shape: [96, 120]}
  - problem: {name: imaging.py:holes, known: 0.3, noise: 0.02, lambda: 0.01}
    dataset: {name: astronaut, shape: [96, 96]}
  - problem: {name: imaging.py:holes, known: 0.7, radius: 5, noise: 0.05, lambda: 0.04}
    dataset: {name: cameraman, shape: [96, 96]}
  - problem: {name: imaging.py:ct, views: 20, noise: 0.002, lambda: 0.00003}
    dataset: {name: shepp_logan_phantom, shape: [96, 96]}
  - problem: {name: imaging.py:ct, views: 45, noise: 0.01, lambda: 0.0004, positive: false}
    dataset: {name: cameraman, shape: [96, 96]}
  - problem: {name: imaging.py:ct, views: 40, span: 120, noise: 0.003, lambda: 0.00005}
    dataset: {name: shepp_logan_phantom, shape: [96, 96]}
  - problem: {name: imaging.py:fourier, share: 0.3, noise: 0.01, lambda: 0.005, phase: 1.5}
    dataset: {name: shepp_logan_phantom, shape: [96, 96]}
  - problem: {name: imaging.py:fourier, share: 0.2, noise: 0.03, lambda: 0.02, positive: true}
    dataset: {name: astronaut, shape: [96, 96]}
  # Set aside until the default's design was fixed.
  - problem: {name: imaging.py:blur, psf: gaussian, size: 6, noise: 0.02, lambda: 0.002, positive: true}
    dataset: {name: rocket, shape: [96, 128]}
  - problem: {name: imaging.py:zoom, factor: 3, noise: 0.01, lambda: 0.0005}
    dataset: {name: coffee, shape: [96, 144]}
  - problem: {name: imaging.py:holes, known: 0.5, radius: 3, noise: 0.01, lambda: 0.005, positive: true}
    dataset: {name: chelsea, shape: [96, 144]}
  - problem: {name: imaging.py:ct, views: 30, noise: 0.005, lambda: 0.0001}
    dataset: {name: retina, shape: [112, 112]}
  - problem: {name: imaging.py:ct, views: 50, span: 100, noise: 0.002, lambda: 0.00003}
    dataset: {name: cell, shape: [104, 104]}
  - problem: {name: imaging.py:fourier, share: 0.4, noise: 0.02, lambda: 0.01, phase: 3}
    dataset: {name: moon, shape: [104, 104]}
