"""How mathematics becomes machine code. docs/architecture.md has the plan."""

from pdbench._kernels.toolchain import check_versions

check_versions()  # before any file here imports llvmlite
