// asor as a preconditioner of PETSc: -dll_append libasor_petsc.so -pc_type asor
#include <petsc/private/pcimpl.h>

#include <optional>
#include <utility>

#include "asor/asor.hpp"

namespace {

constexpr std::array kOptions{
    std::pair{"method", "amg-cg for one multigrid cycle, or cholesky for the factor"},
    std::pair{"threads", "Of a process that works alone; 0 for all its cores"},
    std::pair{"block-rows", "About how many unknowns a subdomain holds"},
    std::pair{"symmetrize", "true to accept an asymmetric matrix as (A + A^T)/2"}};

struct Context {
  asor::Setup setup;
  asor::Method method = asor::Method::amg_cg;
  std::optional<std::vector<double>> coordinates;
  int dimensions = 0;
  bool has_moved = false;  ///< The coordinates are new.

  std::optional<asor::Solver> solver;
  std::vector<double> modes;  ///< Those that the solver has.
  std::string failure;
};

Context& context_of(PC pc) {
  return *static_cast<Context*>(pc->data);
}

MPI_Comm comm_of(PC pc) {
  return PetscObjectComm(reinterpret_cast<PetscObject>(pc));
}

/// No exception may pass through PETSc. What the numbers or the memory are to blame for ends the
/// Krylov method as KSP_DIVERGED_PC_FAILED, and the rest is an error.
template <class Task>
PetscErrorCode guarded(PC pc, Task task) {
  try {
    return task();
  } catch (const asor::Error& error) {
    const bool lacks_memory = error.code() == "out-of-memory";
    const bool is_soft = lacks_memory || error.code() == "not-definite";
    PetscCheck(is_soft && !pc->erroriffailure, comm_of(pc),
               lacks_memory ? PETSC_ERR_MEM : PETSC_ERR_LIB, "asor: %s", error.what());
    context_of(pc).failure = error.what();
    context_of(pc).solver.reset();
    pc->failedreason = lacks_memory ? PC_FACTOR_OUTMEMORY : PC_SETUP_ERROR;
    return PetscInfo(pc, "asor: %s\n", error.what());
  } catch (const std::exception& error) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "asor: %s", error.what());
  }
}

/// This rank's rows, as a sequential AIJ matrix with global columns.
PetscErrorCode local_rows(Mat A, Mat* rows) {
  PetscBool is_local = PETSC_FALSE;
  PetscBool is_spread = PETSC_FALSE;
  PetscCall(PetscObjectBaseTypeCompare(reinterpret_cast<PetscObject>(A), MATSEQAIJ, &is_local));
  PetscCall(PetscObjectBaseTypeCompare(reinterpret_cast<PetscObject>(A), MATMPIAIJ, &is_spread));
  if (is_spread == PETSC_TRUE) return MatMPIAIJGetLocalMat(A, MAT_INITIAL_MATRIX, rows);
  if (is_local == PETSC_TRUE) return PetscObjectReference(reinterpret_cast<PetscObject>(*rows = A));
  Mat converted = nullptr;
  PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, &converted));
  PetscCall(local_rows(converted, rows));
  return MatDestroy(&converted);
}

/// Calls use(the matrix as asor takes it).
template <class Use>
PetscErrorCode with_rows(Mat A, Use use) {
  Mat rows = nullptr;
  PetscInt count = 0;
  PetscInt node_size = 1;
  const PetscInt* offsets = nullptr;
  const PetscInt* columns = nullptr;
  const double* values = nullptr;
  PetscBool has_arrays = PETSC_FALSE;
  PetscCall(MatGetBlockSize(A, &node_size));
  PetscCall(local_rows(A, &rows));
  PetscCall(
      MatGetRowIJ(rows, 0, PETSC_FALSE, PETSC_FALSE, &count, &offsets, &columns, &has_arrays));
  PetscCall(MatSeqAIJGetArrayRead(rows, &values));
  const auto entries = static_cast<std::size_t>(offsets[count]);
  const PetscErrorCode code = use(asor::Matrix{.offsets = std::span(offsets, count + 1),
                                               .columns = std::span(columns, entries),
                                               .values = {values, entries},
                                               .node_size = static_cast<int>(node_size)});
  PetscCall(MatSeqAIJRestoreArrayRead(rows, &values));
  PetscCall(
      MatRestoreRowIJ(rows, 0, PETSC_FALSE, PETSC_FALSE, &count, &offsets, &columns, &has_arrays));
  PetscCall(MatDestroy(&rows));
  return code;
}

/// This rank's rows of each vector of the near-null space, or else of the null space.
PetscErrorCode read_modes(Mat A, PetscInt rows, std::vector<double>& modes) {
  MatNullSpace space = nullptr;
  PetscCall(MatGetNearNullSpace(A, &space));
  if (space == nullptr) PetscCall(MatGetNullSpace(A, &space));
  if (space == nullptr) return 0;
  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec* vectors = nullptr;
  PetscCall(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  if (has_constant == PETSC_TRUE && count > 0) modes.assign(rows, 1);  // Alone, it is the default.
  for (Vec vector : std::span(vectors, count)) {
    const double* values = nullptr;
    PetscCall(VecGetArrayRead(vector, &values));
    modes.insert(modes.end(), values, values + rows);
    PetscCall(VecRestoreArrayRead(vector, &values));
  }
  return 0;
}

PetscErrorCode give_modes(PC pc, bool is_new) {
  Context& context = context_of(pc);
  std::vector<double> modes;
  PetscCall(read_modes(pc->pmat, static_cast<PetscInt>(context.solver->local_size()), modes));
  const bool differs = std::exchange(context.has_moved, false) || is_new || modes != context.modes;
  std::array<int, 2> found{modes.empty() ? 0 : 1, differs ? 1 : 0};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found.data(), 2, MPI_INT, MPI_MAX, comm_of(pc)));
  const auto [has_modes, have_changed] = found;
  if (have_changed == 0) return 0;
  context.solver->set_near_null_space(context.modes = std::move(modes));
  if (has_modes != 0 || !context.coordinates) return 0;
  try {
    context.solver->set_coordinates(*context.coordinates, context.dimensions);
  } catch (const asor::InputError& misfit) {  // Codes give coordinates for any kind of problem.
    PetscCall(PetscInfo(pc, "asor leaves out the coordinates: %s\n", misfit.what()));
  }
  return 0;
}

PetscErrorCode set_up(PC pc) {
  Context& context = context_of(pc);
  pc->failedreason = PC_NOERROR;
  context.failure.clear();
  const bool is_new = !context.solver || pc->flag == DIFFERENT_NONZERO_PATTERN;
  PetscCall(with_rows(pc->pmat, [&](const asor::Matrix& A) {
    return guarded(pc, [&] {
      is_new ? static_cast<void>(context.solver.emplace(comm_of(pc), A, context.setup))
             : context.solver->update(A);
      return PetscErrorCode();
    });
  }));
  if (!context.solver) return 0;
  const PetscErrorCode code = guarded(pc, [&] {
    PetscCall(give_modes(pc, is_new));
    std::vector<double> zeros(context.solver->local_size());
    context.solver->precondition(zeros, zeros, context.method);
    return PetscErrorCode();
  });
  if (code != 0) context.solver.reset();
  return code;
}

PetscErrorCode apply(PC pc, Vec r, Vec z) {
  std::optional<asor::Solver>& solver = context_of(pc).solver;
  if (!solver) return VecSet(z, HUGE_VAL);
  const double* given = nullptr;
  double* result = nullptr;
  PetscCall(VecGetArrayRead(r, &given));
  PetscCall(VecGetArrayWrite(z, &result));
  PetscCall(guarded(pc, [&, rows = solver->local_size()] {
    solver->precondition_again({given, rows}, {result, rows});
    return PetscErrorCode();
  }));
  PetscCall(VecRestoreArrayRead(r, &given));
  return VecRestoreArrayWrite(z, &result);
}

void set_option(Context& context, std::string_view name, const char* value) {
  if (name != "method") return asor::set_option(context.setup, name, value);
  asor::Options options;
  asor::set_option(options, name, value);
  if (options.method != asor::Method::amg_cg && options.method != asor::Method::cholesky)
    throw asor::InputError("-pc_asor_method is amg-cg or cholesky");
  context.method = options.method;
}

// The type of the second argument changes with PETSc's version.
constexpr auto kSetFromOptions = [](PC pc, auto PetscOptionsObject) -> PetscErrorCode {
  PetscOptionsHeadBegin(PetscOptionsObject, "asor options");
  for (const auto& option : kOptions) {
    std::string flag = std::string("-pc_asor_") + option.first;
    std::replace(flag.begin() + 1, flag.end(), '-', '_');
    std::array<char, 64> value{};
    PetscBool is_given = PETSC_FALSE;
    PetscCall(PetscOptionsString(flag.c_str(), option.second, "PCASOR", "", value.data(),
                                 value.size(), &is_given));
    if (!is_given) continue;
    PetscCall(guarded(pc, [&] {
      set_option(context_of(pc), option.first, value.front() != 0 ? value.data() : "true");
      return PetscErrorCode();
    }));
  }
  PetscOptionsHeadEnd();
  return 0;
};

PetscErrorCode view(PC pc, PetscViewer viewer) {
  const Context& context = context_of(pc);
  PetscBool is_text = PETSC_FALSE;
  PetscCall(
      PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &is_text));
  if (is_text == PETSC_FALSE) return 0;
  const auto line = [&](const std::string& words) {
    return PetscViewerASCIIPrintf(viewer, "  %s\n", words.c_str());
  };
  PetscCall(
      line("asor " + std::string(asor::version()) + ", " + std::string(name_of(context.method))));
  if (!context.failure.empty()) PetscCall(line("failed: " + context.failure));
  if (!context.solver) return 0;
  for (const asor::LevelSize& level : context.solver->levels())
    PetscCall(line("level of " + std::to_string(level.unknowns) + " unknowns and " +
                   std::to_string(level.nonzeros) + " non-zeros"));
  for (const asor::Note& note : context.solver->layout().notes) PetscCall(line(note));
  for (const asor::Note& note : context.solver->layout().warnings) PetscCall(line(note));
  return 0;
}

PetscErrorCode set_coordinates(PC pc, PetscInt dimensions, PetscInt nodes, PetscReal* points) {
  Context& context = context_of(pc);
  context.dimensions = static_cast<int>(dimensions);
  context.has_moved = true;
  return guarded(pc, [&] {
    context.coordinates.emplace(points, points + std::ptrdiff_t{nodes} * dimensions);
    return PetscErrorCode();
  });
}

PetscErrorCode reset(PC pc) {
  context_of(pc).solver.reset();
  return 0;
}

PetscErrorCode destroy(PC pc) {
  delete &context_of(pc);
  return PetscObjectComposeFunction(reinterpret_cast<PetscObject>(pc), "PCSetCoordinates_C",
                                    nullptr);
}

PetscErrorCode create(PC pc) {
  pc->data = new (std::nothrow) Context;
  PetscCheck(pc->data != nullptr, PETSC_COMM_SELF, PETSC_ERR_MEM, "asor: out of memory");
  pc->ops->setup = set_up;
  pc->ops->apply = pc->ops->applytranspose = apply;
  pc->ops->setfromoptions = kSetFromOptions;
  pc->ops->view = view;
  pc->ops->reset = reset;
  pc->ops->destroy = destroy;
  return PetscObjectComposeFunction(reinterpret_cast<PetscObject>(pc), "PCSetCoordinates_C",
                                    set_coordinates);
}

}  // namespace

// PETSc looks for this name, which it makes from the library's.
extern "C" PetscErrorCode PetscDLLibraryRegister_asor_petsc() {
  return PCRegister("asor", create);
}
