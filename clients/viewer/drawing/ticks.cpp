#include "clients/viewer/drawing/ticks.hpp"

#include <algorithm>
#include <cmath>

#include "xml-schema/text.hpp"

namespace steer::viewer {

std::string label_of(double value, double apart) {
  if (value == 0 || !std::isfinite(value)) return schema::say("{}", value + 0.0);
  const double exponent = std::floor(std::log10(std::abs(value)));
  double digits = apart > 0 ? exponent - std::floor(std::log10(apart) + 1e-9) + 1 : 6;
  if (exponent < 5) digits = std::max(digits, exponent + 1);  // 1200 reads better than 1.2e+03
  return schema::say("{:.{}g}", value, static_cast<int>(std::clamp(digits, 1.0, 15.0)));
}

std::vector<Tick> ticks_in(const Range& range, double count) {
  const double least = range[1] / std::max(count, 1.5) - range[0] / std::max(count, 1.5);
  if (!std::isnormal(least) || least < std::abs(range[0]) * 1e-15) return {{range[0], label_of(range[0], 0)}};
  const double power = std::pow(10, std::floor(std::log10(least)));
  const double step = power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
  std::vector<Tick> ticks;
  for (auto i = std::llround(std::ceil(range[0] / step - 1e-6)); static_cast<double>(i) <= range[1] / step + 1e-6; ++i)
    ticks.push_back({static_cast<double>(i) * step, label_of(static_cast<double>(i) * step, step)});
  // One mark alone gives no scale.
  return ticks.size() < 2 && count >= 1.5 ? ticks_in(range, count * 1.2) : ticks;
}

std::vector<Tick> logarithmic_ticks_in(const Range& range, double count) {
  const Range powers{std::log10(range[0]), std::log10(range[1])};
  const double decades = powers[1] - powers[0];
  if (decades < 1) return ticks_in(range, count / 2);
  const int every = static_cast<int>(std::ceil(decades / std::max(count, 1.5)));
  std::vector<Tick> ticks;
  for (int power = static_cast<int>(std::floor(powers[0])); power <= powers[1]; ++power) {
    for (const int factor : {1, 2, 5}) {
      const double value = factor * std::pow(10, power);
      if (power % every == 0 && (factor == 1 || 3.4 * decades < count) && value >= range[0] && value <= range[1])
        ticks.push_back({value, schema::say("{:.4g}", value)});
    }
  }
  return ticks;
}

}  // namespace steer::viewer
