// NumPy's arrays and asor's views, with no copy either way. All of this needs the GIL.
#pragma once

#include <pybind11/numpy.h>

#include <memory>
#include <span>
#include <tuple>
#include <utility>

#include "asor/problem.hpp"

namespace asor::python {

namespace py = pybind11;

template <class Number>
using Plain = py::array_t<Number, py::array::c_style>;
using Reals = Plain<double>;
using Csr = std::tuple<py::array, py::array, Reals>;  ///< Offsets, columns and values.

inline std::span<const double> view(const Reals& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline std::span<double> view_to_fill(Reals& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

inline Indices view_indices(const py::array& array) {
  const auto size = static_cast<std::size_t>(array.size());
  if (py::isinstance<Plain<std::int32_t>>(array))
    return std::span(static_cast<const std::int32_t*>(array.data()), size);
  if (py::isinstance<Plain<std::int64_t>>(array))
    return std::span(static_cast<const std::int64_t*>(array.data()), size);
  throw py::type_error("indices must be contiguous int32 or int64");
}

inline Matrix view(const Csr& rows) {
  const auto& [offsets, columns, values] = rows;
  return {view_indices(offsets), view_indices(columns), view(values)};
}

/// A view that keeps `owner` alive, or without one a copy. The stride is spelt out, since under
/// NumPy 2 a pybind11 before 2.12 would compute one of 0.
template <class Number>
py::array array_of(std::span<const Number> values, py::handle owner = {}) {
  return py::array_t<Number>({std::ssize(values)}, {sizeof(Number)}, values.data(), owner);
}

/// An array that owns the vector.
template <class Vector>
py::array hand_over(Vector values) {
  auto kept = std::make_unique<Vector>(std::move(values));
  const py::capsule owner(kept.get(), [](void* vector) { delete static_cast<Vector*>(vector); });
  const Vector& owned = *kept.release();
  return array_of(std::span(owned.data(), owned.size()), owner);
}

}  // namespace asor::python
