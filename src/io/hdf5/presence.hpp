// HDF5 gives a fill value for data that is not there, and netCDF marks gaps with a number. These
// refuse both. Nothing here is collective.
#pragma once

#include <span>

#include "io/hdf5/handle.hpp"

namespace asor::io::hdf5 {

/// Refuses a path that passes through a link whose target is gone.
void require_links(hid_t file, const std::string& path);

/// Refuses a dataset if any of it was never written, or lies in another file that is gone.
void require_stored(hid_t data, const std::string& name);

/// Refuses the first of these values of a dataset that netCDF would take for missing.
void require_unmarked(hid_t data, const std::string& name, const Slab& slab,
                      std::span<const double> values);

}  // namespace asor::io::hdf5
