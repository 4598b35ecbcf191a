// The operations of the expression language, and their meaning. Any thread may call these.
#pragma once

#include <cmath>
#include <cstdint>

namespace steer::schema {

// A truth is 1 or 0. The operations are listed by their number of operands.
enum class Operation : std::uint8_t {
  // clang-format off
  number, input, aggregate,
  negate, invert, abs, isnan, isinf, isfinite, sqrt, cbrt, exp, exp2, expm1, log, log2, log10, log1p, sin, cos, tan,
  asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh, erf, erfc, tgamma, floor, ceil, round, trunc,
  add, subtract, multiply, divide, pow, atan2, hypot, fmod, copysign, min, max,
  less, at_most, greater, at_least, equal, unequal, both, either,
  where
  // clang-format on
};

constexpr int operands_of(Operation operation) {
  if (operation == Operation::where) return 3;
  if (operation >= Operation::add) return 2;
  return operation >= Operation::negate ? 1 : 0;
}

// Calls `visit` with a function of three T, which ignores the operands that the operation does not have. Each function
// has a type of its own, so that the caller's loop is compiled for it.
template <typename T, typename Visit>
void with_operation(Operation operation, Visit visit) {
// NOLINTBEGIN(bugprone-macro-parentheses)
#define STEER_MEANS(name, result) \
  case Operation::name:           \
    return visit([](T a, [[maybe_unused]] T b, [[maybe_unused]] T c) { return static_cast<T>(result); })
#define STEER_CALLS(name, ...) STEER_MEANS(name, std::name(__VA_ARGS__))
#define STEER_TESTS(name, test) STEER_MEANS(name, (test) ? T{1} : T{0})
  // NOLINTEND(bugprone-macro-parentheses)
  switch (operation) {
    STEER_MEANS(negate, -a);
    STEER_TESTS(invert, a == 0);
    STEER_TESTS(isnan, std::isnan(a));
    STEER_TESTS(isinf, std::isinf(a));
    STEER_TESTS(isfinite, std::isfinite(a));
    STEER_CALLS(abs, a);
    STEER_CALLS(sqrt, a);
    STEER_CALLS(cbrt, a);
    STEER_CALLS(exp, a);
    STEER_CALLS(exp2, a);
    STEER_CALLS(expm1, a);
    STEER_CALLS(log, a);
    STEER_CALLS(log2, a);
    STEER_CALLS(log10, a);
    STEER_CALLS(log1p, a);
    STEER_CALLS(sin, a);
    STEER_CALLS(cos, a);
    STEER_CALLS(tan, a);
    STEER_CALLS(asin, a);
    STEER_CALLS(acos, a);
    STEER_CALLS(atan, a);
    STEER_CALLS(sinh, a);
    STEER_CALLS(cosh, a);
    STEER_CALLS(tanh, a);
    STEER_CALLS(asinh, a);
    STEER_CALLS(acosh, a);
    STEER_CALLS(atanh, a);
    STEER_CALLS(erf, a);
    STEER_CALLS(erfc, a);
    STEER_CALLS(tgamma, a);
    STEER_CALLS(floor, a);
    STEER_CALLS(ceil, a);
    STEER_CALLS(round, a);
    STEER_CALLS(trunc, a);
    STEER_MEANS(add, a + b);
    STEER_MEANS(subtract, a - b);
    STEER_MEANS(multiply, a * b);
    STEER_MEANS(divide, a / b);
    STEER_CALLS(pow, a, b);
    STEER_CALLS(atan2, a, b);
    STEER_CALLS(hypot, a, b);
    STEER_CALLS(fmod, a, b);
    STEER_CALLS(copysign, a, b);
    STEER_MEANS(min, a < b || std::isnan(b) ? a : b);
    STEER_MEANS(max, a > b || std::isnan(b) ? a : b);
    STEER_TESTS(less, a < b);
    STEER_TESTS(at_most, a <= b);
    STEER_TESTS(greater, a > b);
    STEER_TESTS(at_least, a >= b);
    STEER_TESTS(equal, a == b);
    STEER_TESTS(unequal, a != b);
    STEER_TESTS(both, a != 0 && b != 0);
    STEER_TESTS(either, a != 0 || b != 0);
    STEER_MEANS(where, a != 0 ? b : c);
    default:
      return;
  }
#undef STEER_TESTS
#undef STEER_CALLS
#undef STEER_MEANS
}

}  // namespace steer::schema
