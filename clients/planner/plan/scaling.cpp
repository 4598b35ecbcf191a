#include "clients/planner/plan/scaling.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <optional>
#include <set>

#include "base/quantity.hpp"
#include "base/text.hpp"

namespace steer::planner {
namespace {

constexpr std::size_t term_count = 4;
// These are sets of terms, as bits. If two sets fit equally well, the earlier set is kept.
constexpr std::array term_sets{0b0001U, 0b0011U, 0b0101U, 0b1001U, 0b0010U, 0b0100U, 0b0110U,
                               0b1010U, 0b1100U, 0b0111U, 0b1011U, 0b1101U, 0b1110U, 0b1111U};

Coefficients factors_of(double ranks, double size) {
  return {{size / ranks, 1, size, std::log2(ranks)}};
}

double ranks_of(const Profile& profile) {
  return static_cast<double>(profile.step_seconds.size());
}

// Both sides of the equation are divided by the profile's step, so that a long profile counts no more than a short one.
struct Equation {
  Coefficients factors;
  double seconds;
};

// Solves least squares by the normal equations. Empty if the profiles cannot separate these terms, or one is negative.
std::optional<Coefficients> solve(const std::vector<Equation>& equations, unsigned terms) {
  std::array<std::array<double, term_count + 1>, term_count> rows{};
  Coefficients diagonal{};
  const auto has = [&](std::size_t term) { return (terms >> term & 1U) != 0; };
  for (std::size_t row = 0; row < term_count; ++row) {
    for (const auto& [factors, seconds] : equations) {
      for (std::size_t column = 0; has(row) && column < term_count; ++column)
        rows[row][column] += has(column) ? factors[row] * factors[column] : 0;
      rows[row][term_count] += has(row) ? factors[row] * seconds : 0;
    }
    diagonal[row] = rows[row][row] += has(row) ? 0 : 1;
  }
  for (std::size_t pivot = 0; pivot < term_count; ++pivot) {
    if (!(rows[pivot][pivot] > 1e-9 * diagonal[pivot])) return std::nullopt;
    for (std::size_t row = 0; row < term_count; ++row) {
      const double factor = row == pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
      for (std::size_t column = 0; column <= term_count; ++column) rows[row][column] -= factor * rows[pivot][column];
    }
  }
  Coefficients solution{};
  for (std::size_t term = 0; term < term_count; ++term) solution[term] = rows[term][term_count] / rows[term][term];
  return std::ranges::all_of(solution, [](double value) { return value >= 0; }) ? std::optional(solution)
                                                                                : std::nullopt;
}

double dot(const Coefficients& one, const Coefficients& other) {
  return std::inner_product(one.begin(), one.end(), other.begin(), 0.0);
}

// Where there are as many terms as profiles, any set fits, and the order of `term_sets` decides.
Coefficients fit_task(const std::vector<Equation>& equations, std::size_t most_terms) {
  Coefficients best{};
  double least = HUGE_VAL;
  for (const unsigned terms : term_sets) {
    const auto solution =
        static_cast<std::size_t>(std::popcount(terms)) <= most_terms ? solve(equations, terms) : std::nullopt;
    if (!solution) continue;
    double residual = 0;
    for (const auto& [factors, seconds] : equations) residual += std::pow(dot(*solution, factors) - seconds, 2);
    if (residual < least - 1e-12) std::tie(best, least) = std::pair(*solution, residual);
  }
  return best;
}

void add_task(Scaling& scaling, const std::string& id, bool is_in_a_loop) {
  std::vector<Equation> equations;
  std::set<std::pair<double, long>> points;
  for (const Profile& profile : scaling.profiles) {
    const auto task = profile.tasks.find(id);
    const double seconds = task == profile.tasks.end() ? 0 : task->second.seconds;
    if (!is_in_a_loop && seconds == 0) continue;  // the task ran before the profile began
    const double size = scaling.size_of(profile.total_bytes());
    Equation equation{factors_of(ranks_of(profile), size), seconds / profile.mean_step()};
    for (double& factor : equation.factors) factor /= profile.mean_step();
    equations.push_back(equation);
    // Sizes within a few percent count as one size, so that noise between them is not taken for a slope.
    points.emplace(ranks_of(profile), std::lround(8 * std::log(size + 1e-12)));
  }
  const Coefficients terms = fit_task(equations, points.size());
  for (std::size_t term = 0; term < term_count; ++term)
    (is_in_a_loop ? scaling.step : scaling.once)[term] += terms[term];
}

}  // namespace

double Coefficients::seconds(double ranks, double size) const {
  return dot(*this, factors_of(ranks, size));
}

double Scaling::size_of(double bytes) const {
  const double first = profiles.front().total_bytes();
  return first > 0 ? bytes / first : 1;
}

const Profile& Scaling::nearest(double ranks) const {
  return *std::ranges::min_element(profiles, {},
                                   [&](const Profile& one) { return std::abs(std::log(ranks_of(one) / ranks)); });
}

std::string Scaling::describe() const {
  constexpr std::array factors{" × size / ranks", "", " × size", " × log2(ranks)"};
  std::vector<std::string> parts;
  for (std::size_t term = 0; term < term_count; ++term) {
    if (step[term] > 1e-6 * profiles.front().mean_step())
      parts.push_back(base::seconds_to_text(step[term]) + factors.at(term));
  }
  double worst = 0;
  for (const Profile& profile : profiles) {
    const double fitted = step.seconds(ranks_of(profile), size_of(profile.total_bytes()));
    worst = std::max(worst, std::abs(fitted / profile.mean_step() - 1));
  }
  const std::string trust =
      profiles.size() == 1   ? "One profile cannot show how it scales, so it is taken to scale perfectly."
      : profiles.size() == 2 ? "Two profiles settle that formula, and only a third could test it."
                             : base::format("That fits the {} profiles within {:.1f}%.", profiles.size(), 100 * worst);
  return base::format("A step takes {}, where size 1 is {}. {}", base::join(parts, " + "),
                      base::amount_to_text(profiles.front().total_bytes(), "B"), trust);
}

Scaling fit(std::vector<Profile> profiles) {
  Scaling scaling{std::move(profiles)};
  const Profile& first = scaling.profiles.front();
  std::map<std::string, bool> tasks;
  for (const Profile& profile : scaling.profiles) {
    if (profile.simulation != first.simulation)
      throw base::Error("{} is a profile of {}, and {} of {}. Give those of one simulation.", first.path,
                        base::quote(first.simulation), profile.path, base::quote(profile.simulation));
    for (const auto& [id, task] : profile.tasks) tasks[id] = task.is_in_a_loop;
  }
  for (const auto& [id, is_in_a_loop] : tasks) add_task(scaling, id, is_in_a_loop);
  return scaling;
}

}  // namespace steer::planner
