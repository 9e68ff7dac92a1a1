// The C API, but for what only grids have.
#include <algorithm>
#include <new>
#include <optional>
#include <utility>

#include "bindings/handle.hpp"

using asor::refuse;
using namespace asor::bindings;

namespace {

asor_iteration for_c(const asor::Iteration& k) {
  return {k.number, k.omega, k.step, k.dDd, k.rd, k.rr, k.relative_residual};
}

asor::LevelSize level_of(const asor_solver* solver, int level) {
  return level >= 0 && level < asor_levels(solver) ? solver->result->levels[level]
                                                   : asor::LevelSize{};
}

template <class Index>
int set_matrix(asor_solver* solver, std::int64_t rows, const Index* offsets, const Index* columns,
               const double* values) {
  return translated(solver, [&](asor_solver& handle) {
    require_on_all(
        handle.comm,
        rows == 0 || (rows > 0 && offsets != nullptr && columns != nullptr && values != nullptr),
        "the number of rows is negative, or one of the matrix's arrays is NULL");
    const std::size_t entries =
        rows > 0 ? std::max<std::int64_t>(0, offsets[rows] - handle.index_base) : 0;
    const asor::Matrix matrix{std::span(offsets, rows > 0 ? rows + 1 : 0),
                              std::span(columns, entries),
                              {values, entries},
                              handle.index_base};
    if (handle.solver) {
      handle.solver->update(matrix);
    } else {
      handle.solver.emplace(handle.comm, matrix, handle.setup);
    }
    return ASOR_SUCCESS;
  });
}

}  // namespace

asor_solver* asor_create(MPI_Comm comm) {
  return new (std::nothrow) asor_solver{comm};
}

asor_solver* asor_create_from_fortran(MPI_Fint comm) {
  return asor_create(MPI_Comm_f2c(comm));
}

void asor_destroy(asor_solver* solver) {
  delete solver;
}

int asor_set_option(asor_solver* solver, const char* name, const char* value) {
  return translated(solver, [&](asor_solver& handle) {
    if (name == nullptr || value == nullptr) refuse("an option's name or value is NULL");
    std::string_view key = name;
    if (key.starts_with("--")) key.remove_prefix(2);
    if (key == "index-base") {
      const std::int64_t base = asor::parse_count(key, value);
      if (base > 1) refuse("index-base is 0 or 1, not ", base);
      handle.index_base = static_cast<int>(base);
    } else if (std::ranges::count(list_options(handle.setup), key, &asor::NamedValue::name) == 0) {
      set_option(handle.options, key, value);
    } else if (handle.solver) {
      refuse("the option '", key, "' must be set before the matrix or the grid");
    } else {
      set_option(handle.setup, key, value);
    }
    return ASOR_SUCCESS;
  });
}

int asor_set_matrix32(asor_solver* solver, int64_t rows, const int32_t* offsets,
                      const int32_t* columns, const double* values) {
  return set_matrix(solver, rows, offsets, columns, values);
}

int asor_set_matrix64(asor_solver* solver, int64_t rows, const int64_t* offsets,
                      const int64_t* columns, const double* values) {
  return set_matrix(solver, rows, offsets, columns, values);
}

int asor_set_coordinates(asor_solver* solver, int64_t nodes, int dimensions,
                         const double* coordinates) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    require_on_all(handle.comm, nodes == 0 || (nodes > 0 && coordinates != nullptr),
                   "the number of nodes is negative, or the coordinates are NULL");
    const auto count = static_cast<std::size_t>(nodes) * std::clamp(dimensions, 0, 3);
    problem.set_coordinates({coordinates, count}, dimensions);
    return ASOR_SUCCESS;
  });
}

int asor_set_components(asor_solver* solver, int64_t rows, const int* components) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    require_on_all(handle.comm, rows == 0 || (rows > 0 && components != nullptr),
                   "the components are NULL");
    problem.set_components(std::span(components, static_cast<std::size_t>(rows)));
    return ASOR_SUCCESS;
  });
}

int asor_set_near_null_space(asor_solver* solver, int64_t rows, int count, const double* vectors) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    const std::size_t values = problem.local_size() * std::max(count, 0);
    require_on_all(
        handle.comm, std::cmp_equal(rows, problem.local_size()),
        "each vector of the near-null space needs one value for each of its rank's rows");
    require_on_all(handle.comm, count >= 0 && (values == 0 || vectors != nullptr),
                   "the number of vectors is negative, or the vectors are NULL");
    problem.set_near_null_space({vectors, values});
    return ASOR_SUCCESS;
  });
}

int asor_set_callback(asor_solver* solver, asor_callback callback, void* context) {
  return translated(solver, [&](asor_solver& handle) {
    handle.monitor.advise = nullptr;
    if (callback == nullptr) return ASOR_SUCCESS;
    handle.monitor.advise = [callback, context](const asor::Iteration& k) {
      const asor_iteration iteration = for_c(k);
      double step = 0;
      const bool stop = callback(&iteration, &step, context) != 0;
      return asor::Advice{stop, step != 0 ? std::optional(step) : std::nullopt};
    };
    return ASOR_SUCCESS;
  });
}

int asor_set_watcher(asor_solver* solver, asor_watcher watcher, void* context) {
  return translated(solver, [&](asor_solver& handle) {
    handle.monitor.watch = nullptr;
    if (watcher == nullptr) return ASOR_SUCCESS;
    handle.monitor.watch = [watcher, context](const asor::Iteration& k) {
      const asor_iteration iteration = for_c(k);
      return watcher(&iteration, context) != 0 ? asor::Request::save_and_stop : asor::Request::none;
    };
    return ASOR_SUCCESS;
  });
}

int asor_solve(asor_solver* solver, const double* b, double* x) {
  return translated(solver, [&](asor_solver& handle) {
    handle.result.reset();
    asor::Solver& problem = built(handle);
    const asor::Result& result = handle.result.emplace(problem.solve(
        vector_at(b, problem), vector_at(x, problem), handle.options, handle.monitor));
    handle.message = result.message;
    if (result.status == asor::Status::converged) return ASOR_SUCCESS;
    return result.status == asor::Status::not_positive_definite ? ASOR_NOT_POSITIVE_DEFINITE
                                                                : ASOR_NOT_CONVERGED;
  });
}

int asor_relax(asor_solver* solver, int sweep, double omega, int count, int from_zero,
               const double* b, double* x) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    problem.relax(vector_at(b, problem), vector_at(x, problem),
                  {static_cast<asor::Sweep>(sweep), omega, count, from_zero != 0});
    return ASOR_SUCCESS;
  });
}

int asor_precondition(asor_solver* solver, const double* r, double* z) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    problem.precondition(vector_at(r, problem), vector_at(z, problem), handle.options.method);
    return ASOR_SUCCESS;
  });
}

int asor_multiply(asor_solver* solver, const double* x, double* y) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    problem.multiply(vector_at(x, problem), vector_at(y, problem));
    return ASOR_SUCCESS;
  });
}

const char* asor_message(const asor_solver* solver) {
  return solver != nullptr ? solver->message.c_str() : "the handle is NULL";
}

const char* asor_status(const asor_solver* solver) {
  return solver != nullptr && solver->result ? name_of(solver->result->status).data() : "error";
}

const char* asor_method(const asor_solver* solver) {
  return solver != nullptr && solver->result ? name_of(solver->result->method).data() : "";
}

const char* asor_reason(const asor_solver* solver) {
  return solver != nullptr && solver->result ? solver->result->reason.c_str() : "";
}

int64_t asor_iterations(const asor_solver* solver) {
  return solver != nullptr && solver->result ? solver->result->iterations : 0;
}

double asor_relative_residual(const asor_solver* solver) {
  return solver != nullptr && solver->result ? solver->result->relative_residual : -1;
}

double asor_omega(const asor_solver* solver) {
  return solver != nullptr && solver->result ? solver->result->omega : -1;
}

double asor_error_estimate(const asor_solver* solver) {
  return solver != nullptr && solver->result ? solver->result->error_estimate.value_or(-1) : -1;
}

int asor_levels(const asor_solver* solver) {
  return solver != nullptr && solver->result ? static_cast<int>(solver->result->levels.size()) : 0;
}

int64_t asor_level_unknowns(const asor_solver* solver, int level) {
  return level_of(solver, level).unknowns;
}

int64_t asor_level_nonzeros(const asor_solver* solver, int level) {
  return level_of(solver, level).nonzeros;
}

const char* asor_version(void) {
  return asor::version().data();
}
