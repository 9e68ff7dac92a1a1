// The coefficients of one line of a tile, lane by lane.
//
// Along a line, substitution is the recurrence d[i] = gain[i] s[i] + a[i] d[i - 1]. A register of
// it is a prefix scan: log2(lanes) shifted multiply-adds, and a carry from the register before.
// Walls and padding change only these numbers, so one kernel serves every grid.
#include "grid/tiles/kernels.hpp"

namespace asor {
namespace {

RegisterTable describe_register(const LineShape& line, std::size_t start, std::size_t lanes) {
  RegisterTable table;
  for (std::size_t lane = 0; lane < lanes && start + lane < line.length; ++lane) {
    const bool first = start + lane == 0;
    const bool last = start + lane == line.length - 1;
    double diagonal = line.inner_diagonal;
    if (first) diagonal = line.first_diagonal;
    if (last) diagonal = line.last_diagonal;
    table.diagonal[lane] = diagonal;
    table.inverse[lane] = diagonal > 0 ? 1 / diagonal : 0;  // One cell, insulated all round.
    (first ? table.west_face : table.to_left)[lane] = line.coupling;
    (last ? table.east_face : table.to_right)[lane] = line.coupling;
  }
  return table;
}

void prepare_scan(RegisterTable& table, double omega, bool forward, std::size_t lanes) {
  const auto lane_at = [&](std::size_t step) { return forward ? step : lanes - 1 - step; };
  LaneValues product{};  // Of the a that reach each step so far, as the scan itself forms them.
  for (std::size_t step = 0; step < lanes; ++step) {
    const std::size_t lane = lane_at(step);
    table.gain[lane] = omega * table.inverse[lane];
    product[step] = table.gain[lane] * (forward ? table.to_left : table.to_right)[lane];
  }
  for (std::size_t round = 0, reach = 1; reach < lanes; ++round, reach *= 2) {
    for (std::size_t step = lanes - 1; step >= reach; --step) {
      table.shift[round][lane_at(step)] = product[step];
      product[step] *= product[step - reach];
    }
  }
  for (std::size_t step = 0; step < lanes; ++step) table.carry[lane_at(step)] = product[step];
  table.through.fill(product[lanes - 1]);
}

}  // namespace

LineTable::LineTable(const LineShape& shape, std::size_t lanes) : lanes_(lanes) {
  const std::size_t last_start = (shape.length - 1) / lanes * lanes;
  tables_.fill({describe_register(shape, 0, lanes), describe_register(shape, lanes, lanes),
                describe_register(shape, last_start, lanes)});
}

void LineTable::prepare(double omega, bool forward) {
  const std::size_t direction = forward ? 0 : 1;
  if (omega_[direction] == omega) return;
  omega_[direction] = omega;
  for (RegisterTable& table : tables_[direction]) prepare_scan(table, omega, forward, lanes_);
}

}  // namespace asor
