#include "direct/factor.hpp"

#include "base/hash.hpp"

#include <ranges>

namespace asor {
namespace {

// Of a pivot's diagonal entry.
constexpr double kSound = 1e-9;
constexpr double kVanishing = 1e-13;
constexpr double kClearlyNegative = -1e-7;

std::size_t update_size(const Front& front) {
  return front.update_size();
}

std::size_t rows_below(const Front& front) {
  return front.below;
}

/// Adds the columns `from` to `to` of a child's update to its parent, in which its rows lie `at`.
/// `row_of` gives where a row of the parent has its column 0.
template <class RowOf>
void extend_add(const double* update, std::span<const int> at, std::size_t from, std::size_t to,
                RowOf row_of) {
  for (std::size_t first = from / kPanel * kPanel; from < to && first < at.size();
       first += kPanel) {
    const double* panel = update + Front::in_triangle(first / kPanel);
    const std::size_t count = std::min(kPanel, at.size() - first);
    std::array<double*, kPanel> rows{};
    for (std::size_t i = std::max(first, from) - first; i < count; ++i)
      rows[i] = row_of(at[first + i]);
    std::size_t j = from;
    for (; count == kPanel && j < std::min(to, first); ++j) {
      const std::size_t column = kPanel * at[j];
      for (std::size_t i = 0; i < kPanel; ++i) rows[i][column] += panel[j * kPanel + i];
    }
    for (; j < std::min(to, first + count); ++j) {
      for (std::size_t i = std::max(first, j) - first; i < count; ++i)
        rows[i][kPanel * at[j]] += panel[j * kPanel + i];
    }
  }
}

}  // namespace

Handover::Handover(const Elimination& plan, const FrontSchedule& schedule, int rank,
                   std::size_t (*size_of)(const Front&))
    : starts(plan.fronts.size()) {
  constexpr int kLasting = 2;
  std::vector<int> pile(starts.size(), kLasting);
  std::vector<std::size_t> of_children(starts.size());
  for (std::size_t f = starts.size(); f-- > 0;) {
    const int parent = plan.fronts[f].parent;
    if (parent >= 0 && schedule.owner[f] == schedule.owner[parent] &&
        schedule.phase[f] == schedule.phase[parent])
      pile[f] = pile[parent] == 0 ? 1 : 0;
  }
  // Each phase starts with empty stacks.
  std::vector<std::array<std::size_t, 3>> tops(schedule.phases);
  std::array<std::size_t, 3> heights{};
  for (std::size_t f = 0; f < starts.size(); ++f) {
    const Front& front = plan.fronts[f];
    if (schedule.owner[f] != rank && (front.parent < 0 || schedule.owner[front.parent] != rank))
      continue;
    std::size_t& top = tops[pile[f] == kLasting ? 0 : schedule.phase[f]][pile[f]];
    starts[f] = std::exchange(top, top + size_of(front));
    heights[pile[f]] = std::max(heights[pile[f]], top);
    if (pile[f] != kLasting) of_children[front.parent] += size_of(front);
    tops[schedule.phase[f]][pile[f] == 0 ? 1 : 0] -= of_children[f];
  }
  const std::array<std::size_t, 3> bases{0, heights[0], heights[0] + heights[1]};
  for (std::size_t f = 0; f < starts.size(); ++f) starts[f] += bases[pile[f]];
  length = bases.back() + heights.back();
}

double factor_bytes(const Elimination& plan, const FrontSchedule& schedule, int rank) {
  std::size_t doubles = Handover(plan, schedule, rank, update_size).length;
  for (std::size_t f = 0; f < plan.fronts.size(); ++f)
    doubles += schedule.owner[f] == rank ? plan.fronts[f].stored() : 0;
  return static_cast<double>(sizeof(double) * doubles + 2 * sizeof(int) * plan.rows.size());
}

/// What is needed only while the factor is made.
class Factor::Maker {
 public:
  Maker(Factor& factor, LocalMatrix A, const Array<double>& noise) : factor_(factor) {
    take_columns(std::move(A), noise);
    for (const Phase& phase : factor.phases_) {
      for (const int f : phase.fronts) total_ += plan_.fronts[f].flops();
    }
  }

  void run() {
    for (const Phase& phase : factor_.phases_) {
      for (const int f : phase.fronts) make(f);
      while (team_.any(false)) continue;  // Answers those that are still at work.
      factor_.hand_over(phase, places_, update_size, updates_.data(), 1, true);
    }
    factor_.is_accurate_ = !team_.any(!factor_.is_accurate_);
    if (const std::int64_t first = team_.min(first_negative_); first < INT32_MAX)
      factor_.negative_pivot_ = first;
  }

 private:
  /// A row's entries from its own pivot on are a column of the lower triangle.
  void take_columns(LocalMatrix matrix, const Array<double>& noise) {
    const LocalCsr& A = matrix.rows;
    std::vector<int> pivots;
    for (const std::int64_t global : matrix.map.globals()) pivots.push_back(plan_.pivot_of[global]);
    patterns_[team_.rank()].reserve(A.entries() / 2 + 3 * std::size_t{A.count()});
    values_[team_.rank()].reserve(A.entries() / 2 + 2 * std::size_t{A.count()});
    for (Local row = 0; row < A.count(); ++row) {
      const int own = pivots[row];
      const int owner =
          team_.size() == 1
              ? 0
              : factor_.schedule_
                    .owner[std::ranges::upper_bound(plan_.fronts, own, {}, &Front::first) -
                           plan_.fronts.begin() - 1];
      std::vector<int>& pattern = patterns_[owner];
      std::vector<double>& values = values_[owner];
      pattern.insert(pattern.end(), {own, 0});
      values.push_back(noise.empty() ? 0 : noise[row]);
      const std::size_t first = pattern.size();
      for (std::size_t k = A.begin(row); k < A.end(row); ++k) {
        if (pivots[A.columns[k]] < own) continue;
        pattern.push_back(pivots[A.columns[k]]);
        values.push_back(A.values[k]);
      }
      pattern[first - 1] = static_cast<int>(pattern.size() - first);
    }
    matrix.rows = {};
    patterns_ = team_.exchange(std::move(patterns_));
    values_ = team_.exchange(std::move(values_));
    for (const auto& [rank, pattern] : patterns_) {
      const double* values = values_[rank].data();
      for (const int* at = pattern.data(); at != pattern.data() + pattern.size(); at += 2 + at[1])
        columns_[at[0]] = {at + 1, std::exchange(values, values + 1 + at[1])};
    }
  }

  void make(int f) {
    const Front& front = plan_.fronts[f];
    double* const L = &factor_.L_[factor_.starts_[f]];
    double* const update = updates_.data() + places_.starts[f];
    double* const D = &factor_.D_[first_ = front.first];
    const std::size_t pivot_rows = kPanel * front.pivot_panels();
    const auto in_L = [&](std::size_t row) {
      return L + front.start_of(row / kPanel) + row % kPanel;
    };
    const auto in_update = [&](std::size_t row) {
      return update + Front::in_triangle((row - pivot_rows) / kPanel) + row % kPanel -
             kPanel * pivot_rows;
    };
    const auto add_children = [&](bool to_pivots, auto row_of) {
      for (int c = factor_.last_child_[f]; c >= 0; c = factor_.sibling_[c]) {
        const std::span at(&plan_.in_parent[plan_.fronts[c].rows], plan_.fronts[c].below);
        const std::size_t split = std::ranges::lower_bound(at, front.columns) - at.begin();
        extend_add(&updates_[places_.starts[c]], at, to_pivots ? 0 : split,
                   to_pivots ? split : at.size(), row_of);
      }
    };

    for (int j = 0; j < front.columns; ++j) row_at_[first_ + j] = in_L(j);
    for (int i = 0; i < front.below; ++i)
      row_at_[plan_.rows[front.rows + i]] = in_L(pivot_rows + i);
    for (int j = 0; j < front.columns; ++j) {
      const auto [pattern, values] = columns_[first_ + j];
      for (int k = 1; k <= pattern[0]; ++k) row_at_[pattern[k]][kPanel * j] = values[k];
      D[j] = in_L(j)[kPanel * j];
      sound_ = std::max(j > 0 ? sound_ : kSound, values[0] / D[j]);
    }
    add_children(true, in_L);
    for (int first = 0; first < front.columns; first += kColumnsAtOnce) {
      factor_.kernels_.eliminate({front, L, update, D, scratch_.data(), mend_, sound_}, first);
      note_work(front.flops() * std::min<double>(kColumnsAtOnce, front.columns - first) /
                front.columns);
    }
    add_children(false, in_update);
  }

  double mend(int at, double pivot) {
    const double diagonal = factor_.D_[at];
    const double least = std::max(kVanishing * diagonal, columns_[at].second[0]);
    factor_.is_accurate_ = false;
    if (!(pivot > std::min(kClearlyNegative * diagonal, -least)))
      first_negative_ = std::min<std::int64_t>(first_negative_, at);
    return pivot > least ? pivot : diagonal;
  }

  /// The ranks meet now and then, so that all hear soon of one that has stopped.
  void note_work(double flops) {
    constexpr double kBetweenMeetings = 2e9;
    constexpr double kOfAnyFront = 2e4;
    done_ += flops;
    since_meeting_ += flops + kOfAnyFront;
    if (since_meeting_ < kBetweenMeetings) return;
    since_meeting_ = 0;
    team_.pulse("factoring", done_ / total_);
    static_cast<void>(team_.any(true));
  }

  Factor& factor_;
  const Team& team_ = factor_.team_;
  const Elimination& plan_ = *factor_.plan_;
  // For each column: its pivot, a count and its rows; its noise and its values.
  Mail<int> patterns_;
  Mail<double> values_;
  Array<std::pair<const int*, const double*>> columns_{plan_.pivot_of.size()};
  Handover places_{plan_, factor_.schedule_, team_.rank(), update_size};
  Array<double> updates_ = Array<double>(places_.length);
  Array<double> scratch_ = Array<double>(kFrontScratch);
  Array<double*> row_at_ = Array<double*>(plan_.pivot_of.size());  // In the front at hand.
  int first_ = 0;
  double sound_ = kSound;
  std::function<double(std::size_t, double)> mend_ = [this](std::size_t column, double pivot) {
    return mend(first_ + static_cast<int>(column), pivot);
  };
  std::int64_t first_negative_ = INT32_MAX;
  double total_ = 0;
  double done_ = 0;
  double since_meeting_ = 0;
};

Factor::Factor(const Team& team, std::shared_ptr<const Elimination> plan, LocalMatrix A,
               const Array<Local>& positions, const Array<double>& noise, Simd simd)
    : team_(team),
      plan_(std::move(plan)),
      schedule_(*plan_, team.size()),
      kernels_(front_kernels(simd)),
      D_(plan_->pivot_of.size()),
      places_(*plan_, schedule_, team.rank(), rows_below) {
  team.require_memory(factor_bytes(*plan_, schedule_, team.rank()), "the factor");
  plan_phases();
  plan_routes(A.map, positions);
  Maker maker(*this, std::move(A), noise);
  L_ = zeros<double>(starts_.back());
  maker.run();
  make_room(1);
}

void Factor::plan_phases() {
  const std::vector<Front>& fronts = plan_->fronts;
  phases_.resize(schedule_.phases);
  last_child_.assign(fronts.size(), -1);
  sibling_.resize(fronts.size());
  starts_.assign(1, 0);
  for (int f = 0; f < std::ssize(fronts); ++f) {
    const bool is_own = schedule_.owner[f] == team_.rank();
    Phase& phase = phases_[schedule_.phase[f]];
    starts_.push_back(starts_.back() + (is_own ? fronts[f].stored() : 0));
    if (is_own) phase.fronts.push_back(f);
    if (is_own) tallest_ = std::max(tallest_, kPanel * fronts[f].panels());
    if (fronts[f].parent < 0) continue;
    sibling_[f] = std::exchange(last_child_[fronts[f].parent], f);
    if (is_own != (schedule_.owner[fronts[f].parent] == team_.rank()))
      (is_own ? phase.sent : phase.received).push_back(f);
  }
}

void Factor::plan_routes(const IndexMap& map, const Array<Local>& positions) {
  std::vector<int> owner_of;
  for (int f = 0; const Front& front : plan_->fronts)
    owner_of.resize(front.first + front.columns, schedule_.owner[f++]);
  Scatter::Entries sources;
  Scatter::Entries targets;
  Local row = 0;
  for (std::size_t block = 0; block < map.owners().size(); ++block) {
    const int holder = map.owners()[block];
    for (std::int64_t global = map.starts()[block]; global < map.starts()[block + 1]; ++global) {
      const int pivot = plan_->pivot_of[global];
      if (holder != team_.rank()) {
        if (owner_of[pivot] == team_.rank()) targets.add(holder, pivot);
      } else if (owner_of[pivot] != holder) {
        sources.add(owner_of[pivot], positions[row++]);
      } else {
        own_rows_.emplace_back(positions[row++], pivot);
      }
    }
  }
  route_.emplace(team_, std::move(sources), std::move(targets));
}

void Factor::make_room(std::size_t vectors) {
  x_ = Array<double>(vectors * plan_->pivot_of.size());
  updates_ = Array<double>(vectors * places_.length);
  work_ = Array<double>(vectors * tallest_);
  sums_ = Array<double>(vectors * tallest_ * kPanel);
  team_.check();
}

void Factor::hand_over(const Phase& phase, const Handover& places,
                       std::size_t (*size_of)(const Front&), double* store, std::size_t width,
                       bool upward) {
  const auto pass = [&](int f, int peer, bool sends) {
    const std::span values(store + width * places.starts[f], width * size_of(plan_->fronts[f]));
    sends ? messages_.send(team_, peer, 0, values) : messages_.receive(team_, peer, 0, values);
  };
  for (const int f : phase.received) pass(f, schedule_.owner[f], !upward);
  for (const int f : phase.sent) pass(f, schedule_.owner[plan_->fronts[f].parent], upward);
  messages_.wait();
}

void Factor::take_in(const double* r, double* by_pivot) {
  for (const auto& [position, pivot] : own_rows_) by_pivot[pivot] = r[position];
  route_->forward(r, by_pivot);
}

void Factor::solve(std::span<const double* const> r, std::span<double* const> z) {
  for (std::size_t k = 0; k < r.size(); ++k) take_in(r[k], x(k));

  forward(r.size());
  backward(z);
}

// With v = L'^-1 e, the sum of noise v^2 is the mean square of L^-1 (random signs times its root).
void Factor::replace_noisy_pivots(const IndexMap& map, const Array<Local>& positions,
                                  const Array<double>& noise) {
  constexpr int kSamples = 4;
  constexpr double kAccurate = 1e3;
  const Array<std::int64_t> globals = map.globals();
  Array<double> r(positions.empty() ? 0 : std::ranges::max(positions) + std::size_t{1});
  Array<double> relative_noise(D_.size(), 0.0);
  const auto for_each_pivot = [&](auto visit) {
    for (const Phase& phase : phases_) {
      for (const int f : phase.fronts) {
        for (int j = 0; j < plan_->fronts[f].columns; ++j) visit(plan_->fronts[f].first + j);
      }
    }
  };
  team_.check();
  for (int sample = 0; sample < kSamples; ++sample) {
    for (std::size_t i = 0; i < positions.size(); ++i)
      r[positions[i]] = (combine(sample, globals[i]) % 2 == 0 ? 1 : -1) * std::sqrt(noise[i]);
    take_in(r.data(), x(0));
    forward(1);
    for_each_pivot([&](int k) { relative_noise[k] += x(0)[k] * D_[k] * x(0)[k] / kSamples; });
  }
  for_each_pivot([&](int k) {
    is_accurate_ = is_accurate_ && kAccurate * relative_noise[k] < 1;
    if (relative_noise[k] > 1) D_[k] *= relative_noise[k] / kVanishing;
  });
  is_accurate_ = !team_.any(!is_accurate_);
}

void Factor::direction_of(int pivot, double* v) {
  std::fill_n(x(0), plan_->pivot_of.size(), 0.0);
  x(0)[pivot] = 1;
  backward({&v, 1});
}

/// x = D^-1 L^-1 x
void Factor::forward(std::size_t count) {
  for (const Phase& phase : phases_) {
    for (const int f : phase.fronts) {
      const Front& front = plan_->fronts[f];
      const std::size_t height = kPanel * front.panels();
      for (std::size_t k = 0; k < count; ++k) {
        double* v = &work_[k * height];
        std::fill(std::copy_n(x(k) + front.first, front.columns, v), v + height, 0.0);
        for (int c = last_child_[f]; c >= 0; c = sibling_[c]) {
          const Front& child = plan_->fronts[c];
          const double* update = &updates_[count * places_.starts[c] + k * child.below];
          for (int i = 0; i < child.below; ++i) v[plan_->in_parent[child.rows + i]] += update[i];
        }
      }
      kernels_.forward(front, &L_[starts_[f]], {work_.data(), height, count});
      for (std::size_t k = 0; k < count; ++k) {
        const double* v = &work_[k * height];
        std::transform(v, v + front.columns, &D_[front.first], x(k) + front.first, std::divides());
        std::copy_n(v + kPanel * front.pivot_panels(), front.below,
                    updates_.data() + count * places_.starts[f] + k * front.below);
      }
    }
    hand_over(phase, places_, rows_below, updates_.data(), count, true);
  }
}

/// z = L'^-1 x
void Factor::backward(std::span<double* const> z) {
  const std::size_t count = z.size();
  // Visits the entries of x below a front, with their copies in a place that has `stride` for each.
  const auto for_each_below = [&](const Front& front, double* copies, std::size_t stride,
                                  auto visit) {
    const int* rows = plan_->rows.data() + front.rows;
    for (std::size_t k = 0; k < count; ++k) {
      for (int i = 0; i < front.below; ++i) visit(x(k)[rows[i]], copies[k * stride + i]);
    }
  };
  const auto take = [](double entry, double& copy) { copy = entry; };
  const auto for_each_handed = [&](const std::vector<int>& fronts, auto visit) {
    for (const int f : fronts)
      for_each_below(plan_->fronts[f], &updates_[count * places_.starts[f]], plan_->fronts[f].below,
                     visit);
  };
  for (const Phase& phase : std::views::reverse(phases_)) {
    for_each_handed(phase.received, take);
    hand_over(phase, places_, rows_below, updates_.data(), count, false);
    for_each_handed(phase.sent, [](double& entry, double copy) { entry = copy; });
    for (const int f : std::views::reverse(phase.fronts)) {
      const Front& front = plan_->fronts[f];
      const std::size_t height = kPanel * front.panels();
      for (std::size_t k = 0; k < count; ++k) {
        std::fill_n(&work_[(k + 1) * height - kPanel], kPanel, 0.0);
        std::fill_n(&work_[k * height + kPanel * (front.pivot_panels() - 1)], kPanel, 0.0);
        std::copy_n(x(k) + front.first, front.columns, &work_[k * height]);
      }
      for_each_below(front, work_.data() + kPanel * front.pivot_panels(), height, take);
      kernels_.backward(front, &L_[starts_[f]], {work_.data(), height, count}, sums_.data());
      for (std::size_t k = 0; k < count; ++k)
        std::copy_n(&work_[k * height], front.columns, x(k) + front.first);
    }
  }
  for (std::size_t k = 0; k < count; ++k) {
    for (const double* from = x(k); const auto& [position, pivot] : own_rows_)
      z[k][position] = from[pivot];
    route_->reverse(x(k), z[k]);
  }
}

}  // namespace asor
