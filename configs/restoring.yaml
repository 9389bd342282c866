# The blur, the holes and the views are simulated, so the plots have each result's PSNR.
title: Deblurring, inpainting and tomography
strategy: [auto, constant, balance, balance+monitor]
stop: {tol: 1e-3, max_epochs: 2000}
runs:
  - problem: deblur
    dataset: {name: cameraman, shape: [96, 96], blur: 1.5, noise: 0.01}
  - problem: inpaint
    dataset: {name: astronaut, shape: [96, 96], join_channels: true, holes: 0.6}
  - problem: tomography
    dataset: {name: shepp_logan_phantom, shape: [96, 96], views: 30, noise: 0.01}
