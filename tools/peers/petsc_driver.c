/* Times PETSc on a matrix in its binary format, and prints JSON.
 *   -matrix FILE -sweeps K -omega W    K forward SOR sweeps, each with its residual norm
 *   -matrix FILE -solution FILE ...    the set-up and solve of CG, with any options of PETSc
 *   -rhs FILE                          b, which is otherwise ones
 *   -coordinates FILE                  of a mesh's nodes, for the rigid-body modes of multigrid
 */
#include <petscksp.h>

static double now(void) {
  MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

static PetscErrorCode open_option(const char* option, PetscFileMode mode, PetscViewer* viewer) {
  char path[PETSC_MAX_PATH_LEN];
  PetscBool given = PETSC_FALSE;
  *viewer = NULL;
  PetscCall(PetscOptionsGetString(NULL, NULL, option, path, sizeof path, &given));
  if (given) PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, mode, viewer));
  return 0;
}

static PetscErrorCode add_rigid_body_modes(Mat A) {
  PetscViewer viewer = NULL;
  Vec coordinates = NULL;
  MatNullSpace modes = NULL;
  PetscCall(open_option("-coordinates", FILE_MODE_READ, &viewer));
  if (viewer == NULL) return 0;
  PetscCall(MatCreateVecs(A, &coordinates, NULL));
  PetscCall(VecLoad(coordinates, viewer));
  PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes));
  PetscCall(MatSetNearNullSpace(A, modes));
  return PetscViewerDestroy(&viewer);
}

static PetscErrorCode time_sweeps(Mat A, Vec b, Vec x, PetscInt sweeps) {
  Vec r = NULL;
  double omega = 1;
  double norm = 0;
  double start = 0;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-omega", &omega, NULL));
  PetscCall(VecDuplicate(b, &r));
  for (PetscInt k = 0; k <= sweeps; ++k) {
    if (k == 1) start = now(); /* The first sweep also inverts the diagonal. */
    PetscCall(MatSOR(A, b, omega, SOR_LOCAL_FORWARD_SWEEP, 0, 1, 1, x));
    PetscCall(MatResidual(A, b, x, r));
    PetscCall(VecNorm(r, NORM_2, &norm));
  }
  return PetscPrintf(PETSC_COMM_WORLD, "{\"seconds\": %.9e}\n", (now() - start) / (double)sweeps);
}

static PetscErrorCode time_solve(Mat A, Vec b, Vec x) {
  KSP ksp = NULL;
  PetscViewer viewer = NULL;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, 1e100, 100000));
  PetscCall(KSPSetFromOptions(ksp));
  const double start = now();
  PetscCall(KSPSolve(ksp, b, x));
  const double seconds = now() - start;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(open_option("-solution", FILE_MODE_WRITE, &viewer));
  PetscCall(VecView(x, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  return PetscPrintf(PETSC_COMM_WORLD, "{\"seconds\": %.9e, \"converged\": %s}\n", seconds,
                     reason > 0 ? "true" : "false");
}

int main(int argc, char** argv) {
  PetscViewer viewer = NULL;
  Mat A = NULL;
  Vec b = NULL;
  Vec x = NULL;
  PetscInt sweeps = 0;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(open_option("-matrix", FILE_MODE_READ, &viewer));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &A));
  PetscCall(MatSetFromOptions(A));
  PetscCall(MatLoad(A, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(MatSetOption(A, MAT_SPD, PETSC_TRUE));
  PetscCall(add_rigid_body_modes(A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(open_option("-rhs", FILE_MODE_READ, &viewer));
  PetscCall(viewer == NULL ? VecSet(b, 1) : VecLoad(b, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sweeps", &sweeps, NULL));
  PetscCall(sweeps > 0 ? time_sweeps(A, b, x, sweeps) : time_solve(A, b, x));
  return PetscFinalize();
}
