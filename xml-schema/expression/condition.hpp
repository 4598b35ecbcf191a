// A condition on scalars, such as `dt < 1e-9 or not isfinite(energy)`. Immutable, so any thread may read it.
#pragma once

#include <functional>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::schema {

class Condition {
 public:
  // Throws an Error with the remedy if the text is wrong, or if rank 0 could not evaluate the condition.
  Condition(std::string_view text, const Description& description);

  const std::vector<DatumId>& data() const { return data_; }
  // Numbers are long doubles, in which every integer of 64 bits is exact. This call allocates nothing.
  bool holds(const std::function<long double(DatumId)>& value_of) const;

 private:
  friend class ConditionReader;
  enum class Operation : std::uint8_t {
    number,
    scalar,
    negate,
    invert,
    abs,
    isnan,
    isfinite,
    add,
    subtract,
    multiply,
    divide,
    less,
    at_most,
    greater,
    at_least,
    equal,
    unequal,
    both,
    either
  };
  struct Term {
    Operation operation;
    bool is_truth = false;
    std::size_t left = 0;  // a term, or the datum of a scalar
    std::size_t right = 0;
    long double number = 0;
  };

  long double evaluate(const Term& term, const std::function<long double(DatumId)>& value_of) const;

  std::vector<Term> terms_;  // the last term is the whole condition
  std::vector<DatumId> data_;
};

}  // namespace steer::schema
