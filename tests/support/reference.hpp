// Plain serial SOR, straight from the textbook: the twin of every tuned kernel.
#pragma once

#include <map>
#include <vector>

#include "asor/problem.hpp"

namespace test {

using Values = std::vector<double>;
using Sparse = std::vector<std::map<int, double>>;

/// The grid's matrix, and what its walls add to f. Wall values cover the whole wall.
Sparse assemble(const asor::Grid& grid);
Values add_walls(const asor::Grid& grid, Values f);

Values multiply(const Sparse& A, const Values& x);
Values residual(const Sparse& A, const Values& b, const Values& x);
Values difference(Values u, const Values& v);
double dot(const Values& u, const Values& v);
double norm(const Values& v);
/// |u - v| / |v|
double distance(const Values& u, const Values& v);
/// d'Dd
double weighted_square(const Sparse& A, const Values& d);
/// x'Ax/2 - x'b
double energy(const Sparse& A, const Values& b, const Values& x);

std::vector<int> natural_order(const Sparse& A);
/// Relaxes the rows in this order.
void sweep(const Sparse& A, const Values& b, double omega, const std::vector<int>& order,
           Values& x);
/// Textbook CG with the SSOR preconditioner.
void ssor_cg(const Sparse& A, const Values& b, double omega, const std::vector<int>& order,
             int iterations, Values& x);

}  // namespace test
