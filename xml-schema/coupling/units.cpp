#include "xml-schema/coupling/units.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <mutex>

#include "base/text.hpp"
#include "xml-schema/coupling/unit_system.hpp"

namespace steer::schema {
namespace {

struct SharedUnitSystem {
  std::mutex mutex;
  UnitSystem system;
  // A large model asks the same for each of its conduits.
  std::map<std::pair<std::string, std::string>, std::optional<Linear>> answers;
};

SharedUnitSystem& shared() {
  static auto* const one = new SharedUnitSystem;
  return *one;
}

std::optional<double> convert(double value, ut_unit* from, ut_unit* to) {
  const std::unique_ptr<cv_converter, void (*)(cv_converter*)> converter(ut_get_converter(from, to), cv_free);
  return converter ? std::optional(cv_convert_double(converter.get(), value)) : std::nullopt;
}

// Returns the short decimal that differs from `number` only by rounding, if any. So "g/cm3" is exactly "kg/L".
double without_rounding(double number) {
  constexpr int decimals = 11;
  constexpr double tolerance = 4e-15;
  std::array<char, 32> text{};
  const char* end = std::to_chars(text.begin(), text.end(), number, std::chars_format::scientific, decimals).ptr;
  double decimal = number;
  std::from_chars(text.data(), end, decimal);
  return std::abs(decimal - number) <= tolerance * std::abs(number) ? decimal : number;
}

// UDUNITS-2 alone would also convert a unit to its reciprocal, and "rad/s" to "Hz" with no 2 pi.
std::optional<Linear> work_out(UnitSystem& system, std::string_view from, std::string_view to) {
  std::vector<std::string> own_words;
  const Unit source = system.read(from, own_words);
  const Unit target = system.read(to, own_words);
  if (!source || !target || ut_are_convertible(source.get(), target.get()) == 0) return std::nullopt;
  const Unit one(ut_get_dimensionless_unit_one(ut_get_system(source.get())));
  const Unit ratio(ut_divide(source.get(), target.get()));
  const double factor = ratio ? convert(1, ratio.get(), one.get()).value_or(0) : 0;
  if (!std::isnormal(factor)) return std::nullopt;
  const Unit rest(ut_scale(1 / factor, ratio.get()));
  if (!rest || ut_compare(rest.get(), one.get()) != 0) return std::nullopt;
  const std::optional<double> offset = convert(0, source.get(), target.get());
  if (!offset || !std::isfinite(*offset)) return std::nullopt;
  return Linear{without_rounding(factor), without_rounding(*offset)};
}

}  // namespace

std::optional<Linear> conversion_between(std::string_view from, std::string_view to) {
  constexpr std::size_t most_answers = 4096;
  if (from == to) return Linear{};
  auto& [mutex, system, answers] = shared();
  const std::lock_guard lock(mutex);
  std::pair<std::string, std::string> question(from, to);
  if (const auto known = answers.find(question); known != answers.end()) return known->second;
  if (answers.size() == most_answers) answers.clear();
  return answers[std::move(question)] = work_out(system, from, to);
}

bool are_known_units(std::string_view units) {
  const std::lock_guard lock(shared().mutex);
  std::vector<std::string> own_words;
  return shared().system.read(units, own_words) && own_words.empty();
}

std::string explain_units(std::string_view units) {
  const std::lock_guard lock(shared().mutex);
  std::vector<std::string> own_words;
  const Unit unit = shared().system.read(units, own_words);
  if (!unit) return base::format("{} is not a product of units with whole powers.", base::quote(units));
  if (own_words.empty()) return base::format("{} is {}.", base::quote(units), UnitSystem::definition_of(*unit));
  std::ranges::transform(own_words, own_words.begin(), base::quote);
  return base::format("No unit is called {}.", base::enumerate(own_words, "or"));
}

}  // namespace steer::schema
