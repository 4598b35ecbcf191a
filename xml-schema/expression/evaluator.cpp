#include "xml-schema/expression/evaluator.hpp"

#include <algorithm>
#include <map>

namespace steer::schema {
namespace {

[[gnu::flatten]] void run_loop(Operation operation, const double* a, const double* b, const double* c,
                               double* __restrict result, std::int64_t count) {
  with_operation<double>(operation, [=](auto apply) {
    for (std::int64_t i = 0; i < count; ++i) result[i] = apply(a[i], b[i], c[i]);
  });
}

#ifdef __x86_64__
// The results have the same bits, since this target has no fused multiplication and addition.
[[gnu::target("avx2"), gnu::flatten]] void run_wide_loop(Operation operation, const double* a, const double* b,
                                                         const double* c, double* __restrict result,
                                                         std::int64_t count) {
  run_loop(operation, a, b, c, result, count);
}
#endif

auto best_loop() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return run_wide_loop;
#endif
  return run_loop;
}

}  // namespace

Evaluator::Workspace::Workspace(const Evaluator& evaluator, std::int64_t most_values)
    : size_(static_cast<std::size_t>(std::min(most_values, block_size) + 7) / 8 * 8),
      room_(new double[size_ * evaluator.registers_]),
      values_(evaluator.registers_) {}

Evaluator::Evaluator(const Expression& expression, const ScalarValues& scalar)
    : expression_(&expression),
      scalar_terms_(
          evaluate_scalar_terms<double>(expression, [&](const Term& term) { return scalar(term.input.datum); })) {
  for (const std::uint32_t result : expression.results) steps_.push_back(schedule(result));
}

// Goes from the result to the inputs. A term gets its register at its last use, and frees it where it is computed.
std::vector<Evaluator::Step> Evaluator::schedule(std::uint32_t result) {
  std::vector<Step> steps;
  std::vector<std::uint32_t> free;
  std::uint32_t used = 1;
  for (std::map<std::uint32_t, std::uint32_t, std::greater<>> needed{{result, 0}}; !needed.empty();) {
    const auto entry = needed.extract(needed.begin());
    Step& step = steps.emplace_back(Step{entry.key(), entry.mapped()});
    const Term& term = expression_->terms[step.term];
    for (int i = 0; term.varies && i < operands_of(term.operation); ++i) {
      const auto [operand, is_new] = needed.try_emplace(term.operands[i]);
      if (is_new && free.empty()) free.push_back(used++);
      if (is_new) {
        operand->second = free.back();
        free.pop_back();
      }
      std::fill(step.operands.begin() + i, step.operands.end(), operand->second);
    }
    free.push_back(step.target);
  }
  registers_ = std::max(registers_, used);
  std::ranges::reverse(steps);
  return steps;
}

const double* Evaluator::run(std::size_t component, std::int64_t count, const Load& load, Workspace& workspace) const {
  const auto loop = best_loop();
  std::vector<const double*>& values = workspace.values_;
  for (const auto& [number, target, operands] : steps_[component]) {
    const Term& term = expression_->terms[number];
    double* const room = &workspace.room_[target * workspace.size_];
    values[target] = room;
    if (!term.varies) {
      std::fill_n(room, count, scalar_terms_[number]);
    } else if (term.operation == Operation::input) {
      values[target] = load(term.input, room);
    } else {
      loop(term.operation, values[operands[0]], values[operands[1]], values[operands[2]], room, count);
    }
  }
  return values[0];
}

}  // namespace steer::schema
