"""Times asor beside PETSc, hypre and FFTW."""
