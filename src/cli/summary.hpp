// The summary of a job, for people and as fields for JSON and HDF5.
#pragma once

#include "cli/job.hpp"

namespace asor::cli {

std::vector<NamedValue> summary_of(const Job& job, const Run& run);
io::hdf5::Document::Record seconds_of(const Job& job, const Run& run);

/// The status of the run that fared worst.
Status worst_status(const std::vector<Run>& runs);

/// As JSON if that was asked for.
void print_summary(const Job& job);

}  // namespace asor::cli
