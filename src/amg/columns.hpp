// A matrix read by columns: the owner of each column gathers all the rows that have an entry in it.
#pragma once

#include "parallel/ghosts.hpp"

namespace asor {

class Columns {
 public:
  struct Place {
    Local row;
    Local entry;
  };

  /// Gives M the other ranks' rows that it needs, in place of any that it had. Collective.
  Columns(const Team& team, const Numbering& row_numbers, LocalRows& M, Numbering& column_numbers);

  /// Of an own column, in the order of the rows' places.
  [[nodiscard]] std::span<const Place> operator[](Local column) const {
    return {places_.data() + starts_[column], places_.data() + starts_[column + 1]};
  }

  Numbering rows;  ///< Those other rows are its ghosts.
  Ghosts ghosts;

 private:
  Array<Local> starts_;
  Array<Place> places_;
};

}  // namespace asor
