// Whatever passes from one iteration to the next is declared here, by name. That is all that a
// method does to be saved and resumed with the same bits.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <string>
#include <variant>
#include <vector>

#include "method/operator.hpp"

namespace asor {

class SavedVariables {
 public:
  enum class Lifetime {
    solve,
    learnt,  ///< It is true of A, and so also serves the next right-hand side.
    hint     ///< As `solve`, but a State that lacks it is still whole.
  };
  struct Scalar {
    std::string name;
    std::variant<double*, std::int64_t*> place;
    Lifetime lifetime;
  };
  /// Calls its argument, which may read or overwrite the vector.
  using Lender = std::function<void(const std::function<void(Vector&)>&)>;
  struct NamedVector {
    std::string name;
    Lender lend;
  };

  explicit SavedVariables(Operator& A) : A_(A) {}
  SavedVariables(const SavedVariables&) = delete;
  SavedVariables& operator=(const SavedVariables&) = delete;
  ~SavedVariables() = default;

  double& scalar(std::string name, double first, Lifetime lifetime = Lifetime::solve) {
    double& value = reals_.emplace_back(first);
    scalars_.push_back({std::move(name), &value, lifetime});
    return value;
  }
  std::int64_t& count(std::string name, std::int64_t first, Lifetime lifetime = Lifetime::solve) {
    std::int64_t& value = counts_.emplace_back(first);
    scalars_.push_back({std::move(name), &value, lifetime});
    return value;
  }
  Step& step(Step first, Lifetime lifetime) {
    step_ = first;
    scalars_.push_back({"h", &step_.h, lifetime});
    scalars_.push_back({"omega", &step_.omega, lifetime});
    return step_;
  }
  Vector& vector(std::string name) {
    Vector& values = *owned_.emplace_back(A_.work_vector());
    vector(std::move(name), [&values](const auto& use) { use(values); });
    return values;
  }
  /// For one that is kept elsewhere, or in another form.
  void vector(std::string name, Lender lend) {
    vectors_.push_back({std::move(name), std::move(lend)});
  }

  [[nodiscard]] const std::vector<Scalar>& scalars() const { return scalars_; }
  [[nodiscard]] const std::vector<NamedVector>& vectors() const { return vectors_; }

 private:
  Operator& A_;
  std::vector<Scalar> scalars_;
  std::vector<NamedVector> vectors_;
  std::list<double> reals_;
  std::list<std::int64_t> counts_;
  std::list<WorkVector> owned_;
  Step step_;
};

}  // namespace asor
