// Systems as real codes export them: lopsided, floating, or with unknowns that nothing uses.
#include <cmath>
#include <iomanip>
#include <sstream>

#include "support/catch.hpp"
#include "support/models.hpp"

using asor::Status;
using namespace test;

namespace {

constexpr int kRows = 180;

Sparse changed(Sparse A, const std::function<double(int, int, double)>& change) {
  for (int i = 0; i < std::ssize(A); ++i) {
    for (auto& [j, value] : A[i]) value = change(i, j, value);
  }
  return A;
}

double printed(double value, int digits) {
  std::ostringstream text;
  text << std::setprecision(digits) << value;
  return std::stod(text.str());
}

Sparse floating_body(Random& random) {
  Values conductivities(kRows);
  for (double& k : conductivities) k = pick_scale(random, 0.1, 10);
  return conduction({15, 12, 1}, conductivities);
}

Sparse held_body(Random& random) {
  Sparse A = floating_body(random);
  A[0][0] += 1;
  return A;
}

Sparse side_by_side(Sparse A, const Sparse& B) {
  const int before = static_cast<int>(A.size());
  for (const auto& row : B) {
    A.emplace_back();
    for (const auto& [j, value] : row) A.back()[before + j] = value;
  }
  return A;
}

bool has_note(const asor::Result& result, std::string_view words) {
  return std::ranges::any_of(
      result.notes, [&](const std::string& note) { return note.find(words) != std::string::npos; });
}

}  // namespace

TEST_CASE("an asymmetry gets the advice that fits its cause, and no other", "[mpi]") {
  Random random(GENERATE(1, 2, 3));
  const Sparse A = held_body(random);
  Sparse tied = A;
  tied[100] = {{100, 1}, {7, -1}};
  const auto jitter = [&] { return 1 + 1e-6 * random_values(random, 1)[0]; };
  const std::vector<std::pair<Sparse, std::string>> cases{
      {changed(A, [](int i, int j, double a) { return j <= i ? a : 0; }), "--one-triangle"},
      {changed(A, [](int i, int j, double a) { return j >= i ? a : 0; }), "--one-triangle"},
      {changed(A, [](int i, int, double a) { return printed(a / (1 + i % 7), 6); }), "scaled rows"},
      {changed(A, [](int i, int, double a) { return a * (1 + 1e-7 * i); }), "scaled rows"},
      {tied, "equations, such as row 101:"},
      {changed(A, [&](int, int, double a) { return printed(a * jitter(), 6); }), "--symmetrize"},
      {changed(A, [](int i, int j, double a) { return j == i - 1 ? a / (2 + i % 4) : a; }),
       "GMRES"}};
  for (const auto& [lopsided, advice] : cases) {
    CAPTURE(advice);
    const Sparse& given = lopsided;
    const std::string message = message_of([&] { return Spread(given); });
    CHECK_MENTIONS(message, "not symmetric", advice);
    const bool is_rounding = advice == "--symmetrize";
    CHECK((message.find("--symmetrize") != std::string::npos) == is_rounding);
    CHECK(message == message_of([&] { return Spread(given, {}, MPI_COMM_SELF); }));
    CHECK(Spread(given, {.symmetrize = true}).solver().layout().warnings.empty() == is_rounding);
  }
}

TEST_CASE("either triangle, or a mixture, is mirrored to the bits of the whole", "[mpi]") {
  Random random(4);
  const Sparse A = held_body(random);
  const Values b = random_values(random, kRows);
  Values whole;
  Spread(A).solve(b, whole);
  for (const int upper_in : {0, 1, 2, 3}) {
    const Sparse half = changed(A, [&](int i, int j, double a) {
      return upper_in == 3 || i == j || (j > i) == (std::min(i, j) % 2 < upper_in) ? a : 0;
    });
    Values x;
    Spread(half, {.one_triangle = true}).solve(b, x);
    CHECK(same_bits(x, whole));
  }
  Sparse contradicting = A;
  contradicting[1][0] *= 2;
  CHECK_MENTIONS(message_of([&] { return Spread(contradicting, {.one_triangle = true}); }),
                 "not symmetric");
  const Sparse arrow{{{0, 2}}, {{1, 2}}, {{0, -1}, {1, -1}, {2, 3}}};
  CHECK_MENTIONS(Spread(arrow).solver().layout().warnings.at(0), "--one-triangle");
}

TEST_CASE("unused unknowns are solved as zero, unless they have a load", "[mpi]") {
  Random random(5);
  const double sign = GENERATE(1, -1);
  const Sparse body = changed(held_body(random), [&](int, int, double a) { return sign * a; });
  Sparse A = side_by_side(side_by_side(Sparse(2), body), Sparse(1));
  A[1] = {{1, 0}, {9, 0}};
  Values solution = random_values(random, A.size());
  Spread spread(A, {.block_rows = 30});
  CHECK(spread.multiply(solution)[0] == 0);
  solution[0] = solution[1] = solution.back() = 0;
  Values b = multiply(A, solution);
  CHECK_MENTIONS(spread.solver().layout().notes.at(0), "unused", "3 of them");
  for (const asor::Options& options : all_methods(A)) {
    Values x(A.size(), 0.3);
    CHECK(spread.solve(b, x, options).status == Status::converged);
    CHECK((x[0] == 0 && x[1] == 0 && x.back() == 0));
    CHECK(distance(x, solution) < 1e-4);
  }
  b.back() = 2;
  Values x;
  CHECK_MENTIONS(message_of([&] { spread.solve(b, x); }), "row 183", "b there is 2");
  A[40][1] = 1;
  CHECK_MENTIONS(message_of([&] { return Spread(A); }), "row 2 has a zero or missing");
}

TEST_CASE("floating parts are named, and solved with a mean of zero on request", "[mpi]") {
  Random random(6);
  const std::array bodies{held_body(random), floating_body(random), floating_body(random)};
  const Sparse exact = side_by_side(side_by_side(bodies[0], bodies[1]), bodies[2]);
  const int digits = GENERATE(6, 7, 10, 17, 0);
  const Sparse A = changed(exact, [&](int, int, double a) {
    return digits > 0 ? printed(a, digits) : static_cast<float>(a);
  });
  Values solution = random_values(random, kRows);
  for (int part = 1; part < 3; ++part) {
    const Values more = without_mean(random_values(random, kRows));
    solution.insert(solution.end(), more.begin(), more.end());
  }
  Values b = multiply(exact, solution);
  for (int row = 2 * kRows; row < 3 * kRows; ++row) b[row] += 0.01;

  Spread spread(A, {.block_rows = 50});
  Spread alone(A, {.block_rows = 50}, MPI_COMM_SELF);
  const Values product = spread.multiply(solution);
  for (asor::Options options : all_methods(A)) {
    CAPTURE(digits, name_of(options.method));
    options.remove_imbalance = true;
    Values x;
    Values y;
    const asor::Result result = spread.solve(b, x, options);
    CHECK(result.status == Status::converged);
    CHECK(has_note(result, "starts at row 361"));
    CHECK(distance(x, solution) < 1e-2);
    CHECK(std::abs(mean({x.end() - kRows, x.end()})) < 1e-14);
    CHECK(distance({x.begin() + kRows, x.end()}, {solution.begin() + kRows, solution.end()}) <
          1e-4);
    alone.solve(b, y, options);
    CHECK(same_bits(x, y));
  }
  Values x;
  const asor::Result refused = spread.solve(b, x, {.rtol = 1e-12});
  CHECK(refused.status != Status::converged);
  CHECK_MENTIONS(refused.message, "row 361", "out of balance", "--remove-imbalance");
  if (digits == 17) CHECK(refused.status == Status::not_positive_definite);
  CHECK(same_bits(spread.multiply(solution), product));
}

TEST_CASE("a barely definite matrix is not taken for a floating one", "[mpi]") {
  Random random(7);
  const double shift = GENERATE(1e-4, 1e-5, 1e-7, 0x1p-20, 1e-10, 1e-12);
  const Sparse whole_numbers = conduction({15, 12, 1}, Values(kRows, 1));
  for (const Sparse& body : {whole_numbers, floating_body(random)}) {
    for (const int shifted_rows : {1, kRows}) {
      CAPTURE(shift, shifted_rows);
      const Sparse A = changed(
          body, [&](int i, int j, double a) { return i == j && i < shifted_rows ? a + shift : a; });
      Values x;
      const asor::Result result = Spread(A).solve(Values(kRows, 1), x, {.remove_imbalance = true});
      CHECK(has_note(result, "no imbalance to remove"));
      if (shift * shifted_rows > 1e-11)
        CHECK(std::abs(mean(x) * shift * shifted_rows / kRows - 1) < 0.01);
    }
  }
}
