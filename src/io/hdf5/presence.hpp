// HDF5 gives a fill value for data that is not there. These refuse it. Nothing here is collective.
#pragma once

#include "io/hdf5/handle.hpp"

namespace asor::io::hdf5 {

/// Opens a file to read, as H5Fopen does. Refuses one that a program is still writing.
hid_t open_closed_file(const std::string& path, const std::string& name);

/// Refuses a path that passes through a link whose target is gone.
void require_links(hid_t file, const std::string& path);

/// Refuses a dataset if any of it was never written, or lies in another file that is gone.
void require_stored(hid_t data, const std::string& name);

}  // namespace asor::io::hdf5
