// Whether a row sums to zero, as a Laplacian's does, but for the rounding of its entries.
#pragma once

#include <span>

namespace asor {

/// The digits of the entries tell how they were rounded: to doubles, to floats, or in print. So
/// 4.0000001 beside four times -1 is a shift, and 1.33333 beside four times -0.333333 is not.
/// `doubt` is a further error that each entry may have, as a fraction of the diagonal.
bool sums_to_zero(double diagonal, std::span<const double> others, double doubt);

/// Whether the digits of these numbers show that they were floats, stored as such or printed.
bool were_floats(std::span<const double> values);

/// With an error of about one rounding, however long the row.
double accurate_sum(std::span<const double> terms);

}  // namespace asor
