// The summary of an outcome: for people, as JSON, and as fields for HDF5.
#pragma once

#include "study/study.hpp"

namespace asor::study {

std::vector<NamedValue> summary_of(const Outcome& outcome, const Run& run);
std::vector<io::NamedGroup> groups_of(const Outcome& outcome, const Run& run);
io::hdf5::Document::Record seconds_of(const Outcome& outcome, const Run& run);

std::string for_people(const Outcome& outcome);
std::string as_json(const Outcome& outcome);

}  // namespace asor::study
