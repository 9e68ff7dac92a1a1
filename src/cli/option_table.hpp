// Every option of the program: where it applies, and its help.
#pragma once

#include <array>
#include <string_view>

namespace asor::cli {

struct OptionHelp {
  const char* name;
  const char* value;          ///< Empty for a flag.
  std::string_view commands;  ///< s: solve, c: compare, i: info, v: convert.
  const char* group;
  const char* help;
};

// clang-format off
inline constexpr auto kOptionTable = std::to_array<OptionHelp>({
    {"matrix", "FILE", "sci", "Problem", "A matrix; its format is told from its content"},
    {"poisson", "NXxNY[xNZ]", "sci", "Problem", "A grid, by its unknowns along each axis"},
    {"extent", "LXxLY[xLZ]", "sci", "Problem", "The box's side lengths [1 each]"},
    {"origin", "X,Y[,Z]", "sci", "Problem", "The box's lowest corner [0]"},
    {"centring", "node|cell", "sci", "Problem", "Where the unknowns sit [node]"},
    {"boundary", "WALL=KIND:VALUE,...", "sci", "Problem", "xmin ... zmax or all; dirichlet or neumann; a number or FILE:/dataset"},
    {"remove-imbalance", "", "sc", "Problem", "With Neumann on every wall, subtract the mean of b"},
    {"rhs", "SOURCE", "sci", "Problem", "ones, zero, sine, random or FILE[:/dataset] [the matrix file's, else ones]"},
    {"seed", "N", "sc", "Problem", "Of --rhs random [0]"},
    {"x0", "FILE[:/dataset]", "sc", "Problem", "The starting vector; an earlier result serves [0]"},
    {"unit-diagonal", "", "sci", "Problem", "Replace A by D^-1/2 A D^-1/2 first"},
    {"symmetrize", "", "sci", "Problem", "Accept an asymmetric A as (A + A^T)/2"},

    {"method", "NAME", "s", "Method", "auto, ssor-cg, rayleigh, wolfe, armijo, steepest, sor or gauss-seidel [auto]"},
    {"methods", "NAME[:OPTION=VALUE...],...", "c", "Method", "As in wolfe,wolfe:c1=0.85,sor:omega=1.8 [all that adapt]"},
    {"omega", "W|optimal", "sc", "Method", "The fixed omega of sor or ssor-cg; optimal is for sor on a grid"},
    {"c1", "X", "sc", "Method", "Of the Armijo condition [0.89]"},
    {"c2", "X", "sc", "Method", "Of the curvature condition [0.95]"},
    {"lambda1", "X", "sc", "Method", "Growth of the step size [1.15]"},
    {"lambda2", "X", "sc", "Method", "Its growth when only the Armijo condition holds [1.4]"},
    {"rho1", "X", "sc", "Method", "Its shrinking [0.85]"},
    {"omega-min", "W", "sc", "Method", "Reset omega to 1 below this [0.005]"},
    {"omega-max", "W", "sc", "Method", "Reset omega to 1 above this [1.995, or more on a fine grid]"},
    {"update-every", "K", "sc", "Method", "Reduce, test and adapt every K-th sweep only [1]"},

    {"rtol", "X", "sc", "Stopping", "Converged means |b - Ax| <= max(rtol |b|, atol) [1e-8]"},
    {"atol", "X", "sc", "Stopping", "The absolute tolerance [0]"},
    {"max-iterations", "N", "sc", "Stopping", "Give up after so many [100000]"},
    {"time-limit", "TIME", "s", "Stopping", "Stop in time to write, as in 90m or 1-12:00:00"},

    {"ordering", "coloured|natural", "sci", "Blocks", "natural gives the iterates of serial SOR [coloured]"},
    {"block-rows", "N", "sci", "Blocks", "About how many unknowns a block holds [by the problem]"},
    {"partition", "auto|rows|metis", "sci", "Blocks", "How a matrix is cut into blocks [auto]"},
    {"simd", "NAME", "sc", "Blocks", "Pin the instruction set; --version lists them [the best]"},
    {"ranks", "N", "i", "Blocks", "Plan a run on so many ranks"},

    {"output", "FILE", "sc", "Output", ".h5 for the whole result, .mtx for x alone"},
    {"json", "", "sciv", "Output", "Print one JSON object, and nothing else, on standard output"},
    {"checkpoint", "FILE", "s", "Output", "Save the state periodically and on stopping early"},
    {"checkpoint-every", "TIME", "s", "Output", "How often [10m]"},
    {"resume", "", "s", "Output", "Go on from the checkpoint if it exists"},
    {"config", "FILE", "sci", "Output", "A TOML file whose keys are these options; the command line wins"},
});
// clang-format on

}  // namespace asor::cli
