/* PETSc's CG on a Poisson grid that has no stored matrix. asor supplies the product with A, and one
 * multigrid cycle as the preconditioner. Both are the same operators on any number of ranks. */
#include <asor/asor.h>
#include <petscksp.h>

enum { SIDE = 255 };

typedef int (*Operation)(asor_solver* solver, const double* in, double* out);

static PetscErrorCode check(const asor_solver* solver, int code) {
  PetscCheck(code == ASOR_SUCCESS, PETSC_COMM_WORLD, PETSC_ERR_LIB, "%s", asor_message(solver));
  return 0;
}

static PetscErrorCode apply(Operation operation, asor_solver* solver, Vec in, Vec out) {
  const double* given = NULL;
  double* result = NULL;
  PetscCall(VecGetArrayRead(in, &given));
  PetscCall(VecGetArray(out, &result));
  PetscCall(check(solver, operation(solver, given, result)));
  PetscCall(VecRestoreArrayRead(in, &given));
  PetscCall(VecRestoreArray(out, &result));
  return 0;
}

static PetscErrorCode multiply(Mat A, Vec x, Vec y) {
  asor_solver* solver = NULL;
  PetscCall(MatShellGetContext(A, &solver));
  return apply(asor_multiply, solver, x, y);
}

static PetscErrorCode precondition(PC pc, Vec r, Vec z) {
  asor_solver* solver = NULL;
  PetscCall(PCShellGetContext(pc, &solver));
  return apply(asor_precondition, solver, r, z);
}

/* Gives each rank a slab of whole lines, in asor and in PETSc alike. */
static PetscErrorCode make_operator(asor_solver* solver, Mat* A) {
  int rank = 0;
  int ranks = 0;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  const int64_t size[] = {SIDE, SIDE};
  const int64_t first[] = {0, SIDE * rank / ranks};
  const int64_t count[] = {SIDE, SIDE * (rank + 1) / ranks - first[1]};
  const PetscInt rows = (PetscInt)(count[0] * count[1]);
  PetscCall(check(solver, asor_set_grid(solver, 2, size, NULL, NULL, ASOR_NODE, first, count)));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, rows, rows, SIDE * SIDE, SIDE * SIDE, solver, A));
  PetscCall(MatShellSetOperation(*A, MATOP_MULT, (void (*)(void))multiply));
  return 0;
}

static PetscErrorCode solve(asor_solver* solver, Mat A, Vec b, Vec x) {
  KSP ksp = NULL;
  PC pc = NULL;
  PetscInt iterations = 0;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 100));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, solver));
  PetscCall(PCShellSetApply(pc, precondition));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "converged in %d iterations\n", (int)iterations));
  return KSPDestroy(&ksp);
}

int main(int argc, char** argv) {
  const double exact_peak = 0.0736713533; /* Of -Laplace u = 1 on the unit square. */
  Mat A = NULL;
  Vec b = NULL;
  Vec x = NULL;
  double peak = 0;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  asor_solver* solver = asor_create(PETSC_COMM_WORLD);
  PetscCall(make_operator(solver, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(solve(solver, A, b, x));
  PetscCall(VecMax(x, NULL, &peak));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  asor_destroy(solver);
  PetscCall(PetscFinalize());
  return PetscAbsReal(peak - exact_peak) < 2e-6 ? 0 : 1;
}
