#include "clients/viewer/canvas/ticks.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {
namespace {

constexpr double most_digits = 17;

// The exponent of the value's first digit, even if rounding has left the value just below a power of ten.
double exponent_of(double value) {
  return std::floor(std::log10(std::abs(value)) + 1e-6);
}

std::vector<Tick> round_numbers_in(const ValueRange& range, double count) {
  const double least = range[1] / std::max(count, 1.5) - range[0] / std::max(count, 1.5);
  if (!std::isnormal(least) || least < std::abs(range[0]) * 1e-15) return {{range[0], label_of(range[0], 0)}};
  const double power = std::pow(10, exponent_of(least));
  const double factor = snapped<16>(least / power);
  const double step = power * (factor <= 1 ? 1 : factor <= 2 ? 2 : factor <= 5 ? 5 : 10);
  std::vector<Tick> ticks;
  for (auto i = std::llround(std::ceil(range[0] / step - 1e-5)); static_cast<double>(i) <= range[1] / step + 1e-5; ++i)
    ticks.push_back({static_cast<double>(i) * step, label_of(static_cast<double>(i) * step, step)});
  // One mark alone gives no scale.
  return ticks.size() < 2 && count >= 1.5 ? round_numbers_in(range, count * 1.2) : ticks;
}

Ticks ticks_from(const Tick& offset, const ValueRange& range, double count, bool marks_ends) {
  const ValueRange rest{range[0] - offset.value, range[1] - offset.value};
  Ticks found{round_numbers_in(rest, count), {}, offset};
  for (Tick& tick : found.ticks) tick.value += offset.value;
  const double apart = rest[1] / 100 - rest[0] / 100;
  for (std::size_t i = 0; marks_ends && i < 2; ++i) {
    const bool is_rounding = offset.value != 0 && std::abs(rest[i]) < apart / 100;
    found.ends[i] = {range[i], label_of(is_rounding ? 0 : rest[i], apart)};
  }
  return found;
}

}  // namespace

std::string label_of(double value, double apart) {
  if (value == 0 || !std::isfinite(value)) return base::format("{}", value + 0.0);
  const double exponent = std::floor(std::log10(std::abs(value)));
  double digits = apart > 0 ? exponent - exponent_of(apart) + 1 : 6;
  if (exponent < 5) digits = std::max(digits, exponent + 1);  // 1200 reads better than 1.2e+03
  return base::format("{:.{}g}", value, static_cast<int>(std::clamp(digits, 1.0, most_digits)));
}

std::string axis_title(std::string name, const Tick& offset, const std::string& units) {
  if (offset.value != 0) name += offset.value > 0 ? " − " + offset.label : " + " + offset.label.substr(1);
  return units.empty() ? name : base::format("{} ({})", name, units);
}

std::string text_within(double value, const ValueRange& range, int digits) {
  const double width = range[1] - range[0];
  const double shared = value != 0 && width > 0 ? std::floor(std::log10(std::abs(value) / width)) : 0;
  return base::format("{:.{}g}", value, static_cast<int>(std::fmin(digits + std::fmax(shared, 0), most_digits)));
}

Ticks ticks_in(const ValueRange& range, double count, bool marks_ends) {
  Ticks plain = ticks_from({}, range, count, marks_ends);
  const auto is_long = [&](const Tick& tick) { return tick.label.size() > (marks_ends ? 10 : 9); };
  const bool has_long = std::ranges::any_of(plain.ticks, is_long) || std::ranges::any_of(plain.ends, is_long);
  const bool has_one_sign = range[0] > 0 || range[1] < 0;
  if (!has_one_sign || range[0] >= range[1] || !has_long) return plain;
  const double unit = std::pow(10, exponent_of(range[1] - range[0]) + 1);
  const double offset = std::floor(snapped<8>(range[0] / unit)) * unit;
  if (!std::isnormal(offset) || std::abs(offset) < 2 * unit) return plain;
  return ticks_from({offset, label_of(offset, unit)}, range, count, marks_ends);
}

Ticks logarithmic_ticks_in(const ValueRange& range, double count) {
  const ValueRange powers{std::log10(range[0]), std::log10(range[1])};
  const double decades = powers[1] - powers[0];
  if (decades < 1) return ticks_in(range, count / 2, true);
  const int every = static_cast<int>(std::ceil(decades / std::max(count, 1.5)));
  std::vector<Tick> ticks;
  for (int power = static_cast<int>(std::floor(powers[0])); power <= powers[1]; ++power) {
    for (const int factor : {1, 2, 5}) {
      const double value = factor * std::pow(10, power);
      if (power % every == 0 && (factor == 1 || 3.4 * decades < count) && value >= range[0] && value <= range[1])
        ticks.push_back({value, base::format("{:.4g}", value)});
    }
  }
  return {ticks, {{{range[0], label_of(range[0], range[0] / 100)}, {range[1], label_of(range[1], range[1] / 100)}}}};
}

}  // namespace steer::viewer
