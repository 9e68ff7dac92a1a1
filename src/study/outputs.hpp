// The files that a study writes. All but the first are collective.
#pragma once

#include "study/extra_fields.hpp"
#include "study/study.hpp"

namespace asor::study {

/// Tells .mtx from .h5 by the name, and refuses any other.
bool is_matrix_market_name(const std::string& path);

/// Refuses an output or a checkpoint that would overwrite an input or each other, and --write
/// with no place for its fields.
void check_output_names(const Team& team, const Settings& settings, bool on_grid);
/// Also refuses to replace an .xmf file that asor did not write.
void check_output_is_writable(const Team& team, const Settings& settings, bool on_grid);

/// If the settings ask for one.
void write_output(Outcome& outcome, const Settings& settings, ExtraFields extra);

}  // namespace asor::study
