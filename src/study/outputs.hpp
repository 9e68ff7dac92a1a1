// The files that a study writes. All is collective, unless it is marked local.
#pragma once

#include "study/extra_fields.hpp"
#include "study/study.hpp"

namespace asor::study {

/// Tells .mtx from .h5 by the name, and refuses any other. Local.
bool is_matrix_market_name(const std::string& path);

/// The file that each input's name leads to, as seen from the present folder. Local.
using Inputs = std::map<std::string, std::string>;
Inputs inputs_of(const Settings& settings);

/// Refuses an output or a checkpoint that would overwrite an input or each other, and --write
/// with no place for its fields.
void check_output_names(const Team& team, const Settings& settings, const Inputs& inputs,
                        bool on_grid);

enum class Output { result, result_on_grid, matrix };
/// Also refuses to replace a file that is not an earlier output of the same kind.
void check_output_is_writable(const Team& team, const Settings& settings, Output kind);

/// If the settings ask for one.
void write_output(Outcome& outcome, const Settings& settings, ExtraFields extra);

}  // namespace asor::study
