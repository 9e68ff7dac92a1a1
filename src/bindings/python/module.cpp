// asor._core: converts arguments, and lets go of the GIL. asor/_core.pyi has the signatures.
#include <pybind11/stl.h>

#include <algorithm>

#include "bindings/python/keywords.hpp"
#include "bindings/python/session.hpp"
#include "io/formats/stored_array.hpp"
#include "io/hdf5/handle.hpp"
#include "study/settings.hpp"

namespace asor::python {
namespace {

using Values = study::Settings::Values;
/// By name: the whole array's shape, where this rank's part starts, and that part.
using Lent = std::map<std::string, std::tuple<io::Shape, io::Shape, py::array>>;

study::Settings settings_of(const Values& values, const Lent& lent) {
  study::Settings::Arrays arrays;
  for (const auto& [name, given] : lent) {
    const auto& [shape, first, part] = given;
    const io::Shape count(part.shape(), part.shape() + part.ndim());
    const bool is_real = py::isinstance<Reals>(part);
    arrays[name] = std::make_shared<io::LentArray>(
        io::Slab{shape, first, count},
        is_real ? view(py::reinterpret_borrow<Reals>(part)) : std::span<const double>(),
        is_real ? Labels() : view_labels(part));
  }
  return study::Settings(values, std::move(arrays));
}

template <class Task>
auto without_gil(const Session& session, Task task) {
  const py::gil_scoped_release released;
  return session.team().guard(task);
}

template <class Task>
void with_listener(Session& session, py::handle listener, Task task) {
  session.host().attach(listener);
  try {
    without_gil(session, task);
  } catch (const Error&) {
    session.host().detach();
    throw;
  }
  session.host().detach();
}

void open(Session& session, py::handle listener, const Values& values, const Lent& lent,
          const std::optional<Csr>& rows) {
  const study::Settings settings = settings_of(values, lent);
  const std::optional<Matrix> matrix = rows ? std::optional(view(*rows)) : std::nullopt;
  with_listener(session, listener, [&] { session.open(settings, matrix); });
}

py::tuple solve(Session& session, py::handle listener, const Values& values, const Lent& lent) {
  const study::Settings settings = settings_of(values, lent);
  Answer answer;
  with_listener(session, listener, [&] { answer = session.solve(settings); });
  py::list runs;
  for (study::Run& run : answer.runs) {
    History& history = run.result.history;
    std::vector<std::uint8_t> decisions(history.decision.size());
    std::ranges::transform(history.decision, decisions.begin(),
                           [](Decision decision) { return static_cast<std::uint8_t>(decision); });
    runs.append(py::make_tuple(hand_over(std::move(run.x)), hand_over(std::move(history.residual)),
                               hand_over(std::move(history.omega)), hand_over(std::move(history.q)),
                               hand_over(std::move(decisions))));
  }
  return py::make_tuple(py::bytes(answer.json), py::bytes(answer.for_people), runs);
}

void update(Session& session, const Csr& rows) {
  const Matrix matrix = view(rows);
  with_listener(session, {}, [&] { session.study().update(matrix); });
}

void update_grid(Session& session, py::handle listener, const Values& values, const Lent& lent,
                 bool has_medium) {
  const study::Settings settings = settings_of(values, lent);
  with_listener(session, listener, [&] { session.update(settings, has_medium); });
}

py::tuple effective(Session& session, py::handle listener, const Values& values, const Lent& lent) {
  const study::Settings settings = settings_of(values, lent);
  Answer answer;
  with_listener(session, listener, [&] { answer = session.effective(settings); });
  return py::make_tuple(py::bytes(answer.json), py::bytes(answer.for_people));
}

py::array face_flux(Session& session, const Reals& u, std::size_t axis) {
  return hand_over(
      without_gil(session, [&, u = view(u)] { return session.study().face_flux(u, axis); }));
}

void relax(Session& session, const Reals& b, Reals& x, int sweep, double omega, int count,
           bool from_zero) {
  const Relaxation relaxation{static_cast<Sweep>(sweep), omega, count, from_zero};
  without_gil(session,
              [&, b = view(b), x = view_to_fill(x)] { session.solver().relax(b, x, relaxation); });
}

template <void (Solver::*Apply)(std::span<const double>, std::span<double>)>
void fill(Session& session, const Reals& given, Reals& result) {
  without_gil(session, [&, from = view(given), to = view_to_fill(result)] {
    (session.solver().*Apply)(from, to);
  });
}

void precondition(Session& session, const Reals& r, Reals& z) {
  with_listener(session, {}, [&, r = view(r), z = view_to_fill(z)] {
    session.solver().precondition(r, z, session.method());
  });
}

py::tuple own_part(const Session& session) {
  const io::Slab& slab = session.problem().field.spread.slab;
  return py::make_tuple(slab.first, slab.count);
}

/// The first cell and the counts of the box that a study gives a rank, with x last.
py::tuple slab_of_shape(const io::Shape& shape, int rank, int ranks) {
  const Box box = slab({{shape.rbegin(), shape.rend()}}, rank, ranks);
  const auto reversed = [&](const auto& xyz) {
    return io::Shape(xyz.rend() - shape.size(), xyz.rend());
  };
  return py::make_tuple(reversed(box.first), reversed(box.count));
}

/// Where the cells meet along x, y and z. A node counts as a cell's centre.
py::list faces(const Session& session) {
  py::list axes;
  const std::optional<Grid>& grid = session.problem().grid;
  for (std::size_t axis = 0; grid && axis < grid->size.size(); ++axis) {
    std::vector<double> at = grid->faces.at(axis);
    while (std::ssize(at) <= grid->size[axis])
      at.push_back(grid->coordinate(axis, std::ssize(at)) - grid->spacing(axis) / 2);
    axes.append(hand_over(std::move(at)));
  }
  return axes;
}

py::tuple read_matrix(const Session& session, const std::string& name) {
  io::Contents contents =
      without_gil(session, [&] { return io::read_matrix(session.team(), name); });
  const auto as_tuple = [&](auto& csr) -> py::tuple {
    return py::make_tuple(contents.matrix->spread.unknowns(), hand_over(std::move(csr.offsets)),
                          hand_over(std::move(csr.columns)), hand_over(std::move(csr.values)));
  };
  return std::visit(as_tuple, contents.matrix->csr);
}

py::list read_vectors(const Session& session, const std::string& name, std::int64_t own_rows) {
  const Team& team = session.team();
  io::Vectors vectors = without_gil(session, [&] {
    return io::read_vectors(team, name, io::Spread::of_own_rows(team, own_rows), "/rhs");
  });
  py::list arrays;
  for (std::vector<double>& vector : vectors) arrays.append(hand_over(std::move(vector)));
  return arrays;
}

bool shapes_the_solver(const OptionSpec& option) {
  return option.scope != OptionSpec::Scope::any ||
         std::ranges::count(list_options(Setup{}), option.name, &NamedValue::name) > 0;
}

py::list options() {
  py::list rows;
  for (const OptionSpec& option : study::all_options()) {
    if (option.commands.find('s') == std::string_view::npos) continue;
    rows.append(py::make_tuple(option.name, option.value,
                               std::string(1, option.separator != 0 ? option.separator : ','),
                               shapes_the_solver(option)));
  }
  return rows;
}

py::bytes mpi_library() {
  std::string version(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(version.data(), &length);
  return version.c_str();
}

/// As bytes, since a file's name in a message need not be UTF-8.
void translate(std::exception_ptr failure) {
  try {
    std::rethrow_exception(std::move(failure));
  } catch (const Error& error) {
    const bool is_input = dynamic_cast<const InputError*>(&error) != nullptr;
    const py::object make = py::module_::import("asor.errors").attr("from_library");
    const py::object raised =
        make(py::bytes(error.what()), is_input, error.code(), keyword_of(error.option()));
    PyErr_SetObject(py::type::handle_of(raised).ptr(), raised.ptr());
  }
}

void define(py::module_& module) {
  io::hdf5::initialise();
  py::register_local_exception_translator(translate);
  module.attr("version") = version();
  module.def("options", options).def("mpi_library", mpi_library);
  module.def("in_keywords",
             [](const std::string& message) { return py::bytes(in_keywords(message)); });
  module.def("share_start", share_start).def("slab", slab_of_shape);
  py::class_<Session>(module, "Session")
      .def(py::init<std::optional<int>>(), py::call_guard<py::gil_scoped_release>())
      .def("open", open)
      .def("solve", solve)
      .def("update", update)
      .def("update_grid", update_grid)
      .def("effective", effective)
      .def("face_flux", face_flux)
      .def("relax", relax)
      .def("precondition", precondition)
      .def("multiply", fill<&Solver::multiply>)
      .def("gradient", fill<&Solver::gradient>)
      .def("flux", fill<&Solver::flux>)
      .def("own_part", own_part)
      .def("faces", faces)
      .def("read_matrix", read_matrix)
      .def("read_vectors", read_vectors);
}

}  // namespace
}  // namespace asor::python

PYBIND11_MODULE(_core, module) {
  asor::python::define(module);
}
