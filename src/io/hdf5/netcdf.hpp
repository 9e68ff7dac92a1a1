// What netCDF's attributes say about the values of a dataset. Nothing here is collective.
#pragma once

#include <span>

#include "io/hdf5/handle.hpp"

namespace asor::io::hdf5 {

/// Gives these values of a dataset the sign that `_Unsigned` asks for, and refuses the first that
/// netCDF would take for missing.
void apply_netcdf_marks(hid_t data, const std::string& name, const Slab& slab,
                        std::span<double> values);

}  // namespace asor::io::hdf5
