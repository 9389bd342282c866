# For a few of the programs: --set 'dataset=sc*'
title: Netlib's linear programs
problem: lp
dataset: netlib
stop: {measure: kkt, tol: 1e-4, max_epochs: 50_000}
runs:
  - label: the default
  - algorithm: {name: halpern, scaled: true}
  - algorithm: {name: vu-condat, scaled: true}
    strategy: [constant, balance+monitor]
