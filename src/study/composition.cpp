#include "base/numbers.hpp"
#include "base/text.hpp"
#include "study/effective.hpp"

namespace asor::study {
namespace {

/// Gives k along a line of the rank's cells.
class CoefficientReader {
 public:
  CoefficientReader(const Problem& problem, bool unexplained)
      : problem_(problem),
        medium_(problem.grid->medium),
        unexplained_(unexplained),
        line_(problem.box.count[0]) {
    for (const auto& [label, k] : medium_.materials) {
      if (label >= 0 && label < std::ssize(by_small_label_)) by_small_label_[label] = k;
    }
  }

  std::span<const double> read(std::size_t first, std::size_t axis) {
    if (medium_.materials.empty()) {
      const CellValues& k = medium_.coefficient[axis];
      if (!k.values.empty()) return k.values.subspan(first, line_.size());
      std::ranges::fill(line_, k.value);
      return line_;
    }
    medium_.regions.visit([&](const auto* labels) {
      for (std::size_t x = 0; x < line_.size(); ++x)
        line_[x] = of_label(labels[first + x], first + x);
    });
    return line_;
  }

 private:
  [[nodiscard]] double of_label(std::int64_t label, std::size_t cell) const {
    if (label >= 0 && label < std::ssize(by_small_label_) && by_small_label_[label])
      return *by_small_label_[label];
    const auto found = medium_.materials.find(label);
    if (found != medium_.materials.end()) return found->second;
    const std::string place =
        io::place_in(problem_.field.spread.slab, static_cast<std::int64_t>(cell));
    if (!unexplained_)
      refuse("--materials has no k for the label ", label, ", which the image has ", place);
    refuse("the image has the label ", label, " ", place,
           ". Give each label its k in the option --materials, such as 1 for pores and 0 for a "
           "solid");
  }

  const Problem& problem_;
  const Medium& medium_;
  bool unexplained_;
  std::vector<double> line_;
  std::array<std::optional<double>, 256> by_small_label_{};
};

}  // namespace

double width_of_cell(const Grid& grid, std::size_t axis, std::int64_t index) {
  if (axis >= grid.size.size()) return 1;
  const std::vector<double>& faces = grid.faces.at(axis);
  if (faces.empty()) return grid.spacing(axis);
  const std::int64_t cell = (index + grid.size[axis]) % grid.size[axis];
  return faces[cell + 1] - faces[cell];
}

std::vector<double> sum_over_lines(const Team& team, const std::vector<double>& by_line,
                                   std::size_t count) {
  const std::vector<double> all = team.gather(by_line, Team::To::root);
  std::vector<double> sums(count);
  for (std::size_t k = 0; k < all.size(); ++k) sums[k % count] += all[k];
  return team.broadcast(sums);
}

// A k that is negative or not finite counts as conducting, so that the solver gets to refuse it.
Composition::Composition(const Team& team, const Problem& problem, bool unexplained) {
  constexpr std::size_t kSums = 5;  // Of k along each axis, of the pores, and of all.
  const Grid& grid = *problem.grid;
  const Box& box = problem.box;
  const std::size_t fields = std::max<std::size_t>(1, grid.medium.coefficient.size());
  const auto share = [&](std::size_t axis, std::int64_t index) {
    return axis < grid.size.size()
               ? width_of_cell(grid, axis, box.first.at(axis) + index) / grid.spacing(axis)
               : 1;
  };
  std::vector<double> widths(box.count[0]);
  for (std::int64_t x = 0; x < box.count[0]; ++x) widths[x] = share(0, x);
  CoefficientReader reader(problem, unexplained);
  std::vector<double> by_line;
  std::vector<std::uint8_t> is_pore(widths.size());
  least.fill(HUGE_VAL);
  for (std::int64_t line = 0; line < box.count[1] * box.count[2]; ++line) {
    std::array<double, kSums> sums{};
    std::ranges::fill(is_pore, 0);
    for (std::size_t axis = 0; axis < fields; ++axis) {
      const std::span<const double> k = reader.read(line * widths.size(), axis);
      double sum = 0;
      Range range{least[axis], greatest[axis]};
      for (std::size_t x = 0; x < k.size(); ++x) {
        sum += widths[x] * k[x];
        range.include({where(k[x] != 0, k[x], HUGE_VAL), k[x]});
        is_pore[x] |= k[x] != 0 ? 1 : 0;
      }
      std::tie(sums[axis], least[axis], greatest[axis]) =
          std::tie(sum, range.least, range.greatest);
    }
    for (std::size_t x = 0; x < widths.size(); ++x) {
      sums[3] += widths[x] * is_pore[x];
      sums[4] += widths[x];
    }
    for (const double sum : sums)
      by_line.push_back(sum * share(1, line % box.count[1]) * share(2, line / box.count[1]));
  }
  const std::vector<double> sums = sum_over_lines(team, by_line, kSums);
  porosity = sums[3] / sums[4];
  for (std::size_t axis = 0; axis < mean.size(); ++axis) {
    mean[axis] = sums[axis % fields] / sums[4];
    least[axis] = team.min(least[axis % fields]);
    greatest[axis] = team.max(greatest[axis % fields]);
  }
}

}  // namespace asor::study
