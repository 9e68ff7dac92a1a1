"""Times asor beside PETSc and hypre."""
