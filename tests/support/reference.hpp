// Plain serial SOR, straight from the textbook: the twin of every tuned kernel.
#pragma once

#include <functional>
#include <map>
#include <vector>

#include "asor/problem.hpp"

namespace test {

using Values = std::vector<double>;
using Sparse = std::vector<std::map<int, double>>;

/// Visits each side of each cell. Beyond a wall the neighbour is -1.
using SideVisitor = std::function<void(int row, std::size_t side, int neighbour, int in_wall)>;
void for_each_side(const asor::Grid& grid, const SideVisitor& visit);

/// The matrix of a grid with no medium, and what its walls add to f. Wall values cover the
/// whole wall.
Sparse assemble(const asor::Grid& grid);
Values add_walls(const asor::Grid& grid, Values f);

Values multiply(const Sparse& A, const Values& x);
Values residual(const Sparse& A, const Values& b, const Values& x);
Values difference(Values u, const Values& v);
/// Times 2^exponent.
Values scaled(Values values, int exponent);
double mean(const Values& values);
Values without_mean(Values values);
double largest_magnitude(const Values& values);
double dot(const Values& u, const Values& v);
double norm(const Values& v);
/// |u - v| / |v|
double distance(const Values& u, const Values& v);
/// d'Dd
double weighted_square(const Sparse& A, const Values& d);
/// x'Ax/2 - x'b
double energy(const Sparse& A, const Values& b, const Values& x);
/// The relative residual that rounding x to doubles may leave: 2^-52 | |A| |x| | / |b|.
double rounding_floor(const Sparse& A, const Values& b, const Values& x);

/// Dense, by Gauss's elimination with no exchange of rows. The pivots are on the diagonal.
std::vector<Values> lu_factors(const Sparse& A);
/// By elimination within the band of a symmetric A.
Values solve_in_long_double(const Sparse& A, const Values& b);
/// The greatest |m_ij - m_ji| / sqrt(m_ii m_jj).
double asymmetry(const std::vector<Values>& M);
bool is_positive_definite(const std::vector<Values>& M);

std::vector<int> natural_order(const Sparse& A);
/// Relaxes the rows in this order.
void sweep(const Sparse& A, const Values& b, double omega, const std::vector<int>& order,
           Values& x);

/// x += alpha p, where p = z + beta p.
struct CgStep {
  double alpha;
  double beta;
  double relative_residual;  ///< After it.
};
/// Textbook preconditioned CG.
std::vector<CgStep> cg(const Sparse& A, const Values& b,
                       const std::function<Values(const Values&)>& precondition, int iterations,
                       Values& x);
/// Textbook CG with the SSOR preconditioner.
void ssor_cg(const Sparse& A, const Values& b, double omega, const std::vector<int>& order,
             int iterations, Values& x);

}  // namespace test
