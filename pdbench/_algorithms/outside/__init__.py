"""Methods that hand their iterates in from Python: generators, and other solvers."""
