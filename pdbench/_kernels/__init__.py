"""How mathematics becomes machine code. docs/architecture.md has the plan."""
