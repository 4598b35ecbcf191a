// Evaluates an expression for a block of cells or rows, one operation after another. A block stays in the cache, and
// each operation is a loop that the compiler vectorises. Immutable, so threads may share it, each with its own
// workspace.
#pragma once

#include <memory>

#include "xml-schema/expression/expression.hpp"

namespace steer::schema {

using ScalarValues = std::function<double(DatumId)>;

class Evaluator {
 public:
  static constexpr std::int64_t block_size = 1024;
  // Returns the values of an input for the block. It may fill `room` with them, or point at them where they lie.
  using Load = std::function<const double*(const Input& input, double* room)>;

  class Workspace {
   public:
    Workspace(const Evaluator& evaluator, std::int64_t most_values);

   private:
    friend class Evaluator;
    std::size_t size_;                // of one register
    std::unique_ptr<double[]> room_;  // NOLINT(modernize-avoid-c-arrays): a vector would fill it
    std::vector<const double*> values_;
  };

  // The expression must outlive it.
  Evaluator(const Expression& expression, const ScalarValues& scalar);

  // Returns one component of `count` values. They are valid until the workspace is used again.
  const double* run(std::size_t component, std::int64_t count, const Load& load, Workspace& workspace) const;

 private:
  struct Step {
    std::uint32_t term = 0;
    std::uint32_t target = 0;  // a register, which is none of those of the operands
    std::array<std::uint32_t, 3> operands{};
  };
  std::vector<Step> schedule(std::uint32_t result);

  const Expression* expression_;
  std::vector<double> scalar_terms_;
  std::vector<std::vector<Step>> steps_;  // for each component
  std::uint32_t registers_ = 0;
};

}  // namespace steer::schema
