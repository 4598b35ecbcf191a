#include "clients/viewer/view/colours.hpp"

#include <vtkColorTransferFunction.h>
#include <vtkMath.h>
#include <vtkNew.h>

#include <algorithm>
#include <limits>

#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {
namespace {

struct Map {
  std::string name;
  std::vector<Colour> samples;
  bool diverges = false;
};

// Viridis and inferno are in the public domain. Cool to warm is the diverging interpolation that VTK has.
const std::vector<Map>& maps() {
  static const std::vector<Map> all{
      {"viridis", {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725}},
      {"inferno", {0x000004, 0x210c4a, 0x57106e, 0x8a226a, 0xbc3754, 0xe45a31, 0xf98e09, 0xf9cb35, 0xfcffa4}},
      {"coolwarm", {0x3b4cc0, 0xb40426}, true},
      {"grey", {0x000000, 0xffffff}}};
  return all;
}

Colour pack(const double* channels) {
  const auto byte = [&](int i) { return static_cast<Colour>(std::lround(std::clamp(channels[i], 0.0, 1.0) * 255)); };
  return byte(0) << 16 | byte(1) << 8 | byte(2);
}

ValueRange automatic_range(const Extremes& extremes, bool is_logarithmic, bool diverges) {
  if (is_logarithmic) {
    if (extremes.high <= 0) return {1, 10};
    return extremes.lowest_positive < extremes.high ? ValueRange{extremes.lowest_positive, extremes.high}
                                                    : ValueRange{extremes.high / 2, extremes.high * 2};
  }
  if (extremes.low > extremes.high) return {0, 1};
  if (diverges && extremes.low < 0 && extremes.high > 0)
    return {std::min(extremes.low, -extremes.high), std::max(extremes.high, -extremes.low)};
  if (extremes.low < extremes.high) return {extremes.low, extremes.high};
  // A constant value still needs a range for its colour.
  const double size = std::abs(extremes.low);
  const double margin = size / 2 > 0 ? std::min(size / 2, std::numeric_limits<double>::max() - size) : 0.5;
  return {extremes.low - margin, extremes.high + margin};
}

}  // namespace

std::vector<std::string> colour_maps() {
  std::vector<std::string> names(maps().size());
  std::ranges::transform(maps(), names.begin(), &Map::name);
  return names;
}

Colour colour_of_rank(std::uint32_t rank) {
  constexpr double golden_section = 0.381966011;
  const std::array hsv{std::fmod(0.58 + rank * golden_section, 1), 0.7, rank % 2 == 0 ? 1 : 0.85};
  std::array<double, 3> rgb{};
  vtkMath::HSVToRGB(hsv.data(), rgb.data());
  return pack(rgb.data());
}

double lowered_isovalue(double value, bool is_from_the_ends, const ValueRange& range, bool is_single_precision) {
  const double epsilon =
      is_single_precision ? std::numeric_limits<float>::epsilon() : std::numeric_limits<double>::epsilon();
  const auto [low, high] = range;
  const double size = is_from_the_ends ? std::max(std::abs(low), std::abs(high)) : std::abs(value);
  return value - std::min(8 * epsilon * size, 1e-5 * high - 1e-5 * low);
}

void Extremes::add(double value) {
  if (!std::isfinite(value)) {
    has_non_finite = true;
    return;
  }
  low = std::min(low, value);
  high = std::max(high, value);
  if (value > 0) lowest_positive = std::min(lowest_positive, value);
}

void Extremes::add(const Extremes& other) {
  *this = {std::min(low, other.low), std::max(high, other.high), std::min(lowest_positive, other.lowest_positive),
           has_non_finite || other.has_non_finite, has_holes || other.has_holes};
}

ColourScale::ColourScale(const Settings& settings, const Extremes& extremes)
    : is_logarithmic_(settings.logarithmic), nan_colour_(settings.nan_colour) {
  const Map& map = *std::ranges::find(maps(), settings.colour_map, &Map::name);
  range_ = settings.range.value_or(automatic_range(extremes, is_logarithmic_, map.diverges));
  ends_ = is_logarithmic_ ? ValueRange{std::log10(range_[0]), std::log10(range_[1])} : range_;
  const vtkNew<vtkColorTransferFunction> ramp;
  ramp->SetColorSpace(map.diverges ? VTK_CTF_DIVERGING : VTK_CTF_LAB);
  for (std::size_t i = 0; i < map.samples.size(); ++i) {
    const Colour sample = map.samples[i];
    ramp->AddRGBPoint(static_cast<double>(i) / static_cast<double>(map.samples.size() - 1), red_of(sample) / 255.0,
                      green_of(sample) / 255.0, blue_of(sample) / 255.0);
  }
  for (int i = 0; i < shades; ++i) colours_.at(i) = pack(ramp->GetColor(i / (shades - 1.0)));
}

// The values are halved, because the width of a range may overflow.
double ColourScale::level_of(double value) const {
  if (!std::isfinite(value)) return NAN;
  if (value <= range_[0]) return 0;
  if (is_logarithmic_) value = std::log10(value);
  const double level = (value / 2 - ends_[0] / 2) / (ends_[1] / 2 - ends_[0] / 2);
  return level < 1 ? snapped<20>(level) : 1;
}

double ColourScale::value_at(double level) const {
  const double value = std::lerp(ends_[0], ends_[1], level);
  return is_logarithmic_ ? std::pow(10, value) : value;
}

Colour ColourScale::colour_at(double level) const {
  return std::isnan(level) ? nan_colour_ : colours_[std::clamp(static_cast<int>(level * shades), 0, shades - 1)];
}

const Theme& theme_of(const Settings& settings) {
  static constexpr Theme dark{0x15171c, 0x1e2128, 0x30353f, 0x596170, 0x98a1b0, 0xe8ebf0};
  static constexpr Theme light{0xffffff, 0xf1f3f6, 0xd9dde4, 0x9aa1ad, 0x58606d, 0x15171c};
  return settings.light ? light : dark;
}

}  // namespace steer::viewer
