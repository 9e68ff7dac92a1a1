/* PETSc's CG on a Poisson matrix, with asor's SSOR as a shell preconditioner and then with PETSc's
 * own -pc_type sor. Only the first is the same operator on any number of ranks. */
#include <asor/asor.h>
#include <petscksp.h>

enum { SIDE = 255 };
static const double omega = 1.8;

static PetscErrorCode apply_ssor(PC pc, Vec residual, Vec correction) {
  asor_solver* solver = NULL;
  const double* r = NULL;
  double* z = NULL;
  PetscCall(PCShellGetContext(pc, &solver));
  PetscCall(VecGetArrayRead(residual, &r));
  PetscCall(VecGetArray(correction, &z));
  const int code = asor_relax(solver, ASOR_SYMMETRIC, omega, 1, 1, r, z);
  PetscCheck(code == ASOR_SUCCESS, PETSC_COMM_WORLD, PETSC_ERR_LIB, "%s", asor_message(solver));
  PetscCall(VecRestoreArrayRead(residual, &r));
  PetscCall(VecRestoreArray(correction, &z));
  return 0;
}

/* Hands this rank's rows of A to asor. */
static PetscErrorCode set_matrix(asor_solver* solver, Mat A) {
  Mat local = NULL;
  PetscInt rows = 0;
  const PetscInt* offsets = NULL;
  const PetscInt* columns = NULL;
  const double* values = NULL;
  PetscBool done = PETSC_FALSE;
  PetscCall(MatMPIAIJGetLocalMat(A, MAT_INITIAL_MATRIX, &local));
  PetscCall(MatGetRowIJ(local, 0, PETSC_FALSE, PETSC_FALSE, &rows, &offsets, &columns, &done));
  PetscCall(MatSeqAIJGetArrayRead(local, &values));
#ifdef PETSC_USE_64BIT_INDICES
  const int code = asor_set_matrix64(solver, rows, offsets, columns, values);
#else
  const int code = asor_set_matrix32(solver, rows, offsets, columns, values);
#endif
  PetscCheck(code == ASOR_SUCCESS, PETSC_COMM_WORLD, PETSC_ERR_LIB, "%s", asor_message(solver));
  PetscCall(MatSeqAIJRestoreArrayRead(local, &values));
  PetscCall(MatRestoreRowIJ(local, 0, PETSC_FALSE, PETSC_FALSE, &rows, &offsets, &columns, &done));
  PetscCall(MatDestroy(&local));
  return 0;
}

static PetscErrorCode assemble(Mat* A) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatSetSizes(*A, PETSC_DECIDE, PETSC_DECIDE, SIDE * SIDE, SIDE * SIDE));
  PetscCall(MatSetType(*A, MATMPIAIJ));
  PetscCall(MatMPIAIJSetPreallocation(*A, 5, NULL, 2, NULL));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; ++row) { /* PETSc passes over negative columns. */
    const PetscInt columns[] = {row, row % SIDE > 0 ? row - 1 : -1,
                                row % SIDE < SIDE - 1 ? row + 1 : -1, row - SIDE,
                                row / SIDE < SIDE - 1 ? row + SIDE : -1};
    const double values[] = {4, -1, -1, -1, -1};
    PetscCall(MatSetValues(*A, 1, &row, 5, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  return 0;
}

/* Without a solver, uses PETSc's SOR. */
static PetscErrorCode solve(Mat A, asor_solver* solver) {
  KSP ksp = NULL;
  PC pc = NULL;
  Vec b = NULL;
  Vec x = NULL;
  PetscInt iterations = 0;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 10000));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, solver != NULL ? PCSHELL : PCSOR));
  if (solver != NULL) {
    PetscCall(PCShellSetContext(pc, solver));
    PetscCall(PCShellSetApply(pc, apply_ssor));
  } else {
    PetscCall(PCSORSetOmega(pc, omega));
  }
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s: %d iterations\n", solver != NULL ? "asor" : "PETSc",
                        (int)iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  return 0;
}

int main(int argc, char** argv) {
  Mat A = NULL;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(assemble(&A));
  asor_solver* solver = asor_create(PETSC_COMM_WORLD);
  asor_set_option(solver, "block-rows", "4064"); /* 16 blocks, for up to 8 ranks. */
  PetscCall(set_matrix(solver, A));
  PetscCall(solve(A, solver));
  PetscCall(solve(A, NULL));
  asor_destroy(solver);
  PetscCall(MatDestroy(&A));
  return PetscFinalize();
}
