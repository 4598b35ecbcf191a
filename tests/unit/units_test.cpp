// Units of measure.
#include "xml-schema/coupling/units.hpp"

#include <rapidcheck.h>

#include <cmath>
#include <numbers>

#include "base/text.hpp"
#include "tests/unit/support.hpp"

namespace steer::testing {
namespace {

using schema::conversion_between;
using schema::Linear;

constexpr double year = 31557600;
constexpr double pi = std::numbers::pi;

struct Pair {
  std::string from;
  std::string to;
  double factor = 1;
  double offset = 0;
};

void check_all(const std::vector<Pair>& pairs) {
  for (const Pair& pair : pairs) {
    CAPTURE(pair.from);
    CAPTURE(pair.to);
    const Linear line = conversion_between(pair.from, pair.to).value_or(Linear{0});
    CHECK(line.factor == doctest::Approx(pair.factor).epsilon(2e-15).scale(0));
    CHECK(std::abs(line.offset - pair.offset) <= 2e-15 * std::abs(pair.offset));
  }
}

TEST_CASE("each unit word of version 0.1 keeps its value, with each prefix") {
  const std::vector<std::pair<const char*, double>> prefixes{
      {"", 1},     {"f", 1e-15}, {"p", 1e-12}, {"n", 1e-9}, {"u", 1e-6}, {"µ", 1e-6}, {"μ", 1e-6}, {"m", 1e-3},
      {"c", 1e-2}, {"d", 1e-1},  {"h", 1e2},   {"k", 1e3},  {"M", 1e6},  {"G", 1e9},  {"T", 1e12}};
  const std::vector<Pair> words{{"m", "meter"},
                                {"g", "kilogram", 1e-3},
                                {"s", "second"},
                                {"K", "kelvin"},
                                {"A", "ampere"},
                                {"mol", "mole"},
                                {"rad", "radian"},
                                {"Hz", "1/s"},
                                {"N", "kg m/s2"},
                                {"Pa", "kg/m/s2"},
                                {"J", "kg m2/s2"},
                                {"W", "kg m2/s3"},
                                {"V", "kg m2/s3/A"},
                                {"L", "m3", 1e-3},
                                {"l", "m3", 1e-3},
                                {"bar", "Pa", 1e5},
                                {"eV", "J", 1.602176634e-19},
                                {"yr", "s", year},
                                {"year", "s", year},
                                {"pc", "m", 3.0856775814913673e16}};
  for (const auto& [prefix, size] : prefixes) {
    for (const Pair& word : words) check_all({{prefix + word.from, word.to, size * word.factor}});
  }
  check_all({{"min", "s", 60},
             {"h", "s", 3600},
             {"hr", "s", 3600},
             {"d", "s", 86400},
             {"day", "s", 86400},
             {"t", "kg", 1000},
             {"atm", "Pa", 101325},
             {"au", "m", 149597870700},
             {"AU", "m", 149597870700},
             {"Msun", "kg", 1.988409870698051e30},
             {"deg", "rad", pi / 180},
             {"°", "rad", pi / 180},
             {"%", "1", 0.01},
             {"degC", "K", 1, 273.15},
             {"°C", "K", 1, 273.15},
             {"degF", "K", 5. / 9, 459.67 * 5 / 9},
             {"°F", "degC", 5. / 9, -160. / 9},
             {"degC/s", "K/min", 60}});
}

TEST_CASE("units are written as in version 0.1, or as the CF conventions have them") {
  check_all({{"kg * m / s**2", "N"},
             {"( m s )-1.kg", "kg/m/s"},
             {"/s", "Hz"},
             {"m2s-1", "cm2/s", 1e4},
             {"m2.s-1", "m^2/s"},
             {"J/kg K", "J K/kg"},
             {"kg CO2/m2", "g CO2/m2", 1000},
             {"$/kg", "$/g", 1e-3},
             {"MB/min", "MB/s", 1. / 60},
             {"persons/km2", "m-2 persons", 1e-6},
             {"kg m-2 s-1", "g/cm2/day", 8640},
             {"degree_Celsius", "kelvin", 1, 273.15},
             {"degrees Celsius", "degrees Fahrenheit", 1.8, 32},
             {"deg C", "degK", 1, 273.15},
             {"meters per second", "km/hour", 3.6},
             {"m percent", "cm"},
             {"1e-3", "ppm", 1000},
             {"10 m", "m", 10},
             {"0.5 m", "m", 0.5},
             {"1e-3/s", "Hz", 1e-3},
             {"10^3 m", "km"},
             {"10⁻³ m", "mm"},
             {"L/(100 km)", "m2", 1e-8},
             {"W/m²", "W m⁻²"},
             {"m·s−1", "m/s"},
             {"Gt", "kg", 1e12},
             {"ft3/s", "m3/s", 0.028316846592},
             {"cmH2O", "Pa", 98.0665},
             {"kWh", "MJ", 3.6},
             {"mph", "kph", 1.609344},
             {"Years", "yr"},
             {"year", "months", 12},
             {"megaparsecs", "Mpc"},
             {"common_year", "d", 365},
             {"tropical_year", "s", 31556925.9747},
             {"days since 2000-01-02", "hours since 2000-01-01", 24, 24}});
}

TEST_CASE("units that are equal convert with exactly 1, so they need no filter") {
  for (const auto& [from, to] : {std::pair("g/cm3", "kg/L"),
                                 {"mL", "cm3"},
                                 {"hPa", "mbar"},
                                 {"mm/ms", "km/ks"},
                                 {"µg/mL", "mg/L"},
                                 {"degC", "Celsius"},
                                 {"km/s/Mpc", "mm/s/pc"}})
    CHECK(conversion_between(from, to) == Linear{});
}

TEST_CASE("units convert only where a factor and an offset are surely right") {
  for (const auto& [from, to] : {std::pair("s", "Hz"),
                                 {"rad/s", "Hz"},
                                 {"rpm", "Hz"},
                                 {"deg", "1"},
                                 {"W/m2/sr", "W/m2"},
                                 {"dBZ", "mm6/m3"},
                                 {"lg(re 1 mW)", "lg(re 1 W)"},
                                 {"MPa m^0.5", "MPa mm^0.5"},
                                 {"s/m^1/3", "s/ft^1/3"},
                                 {"m1.5", "m"},
                                 {"kcells", "cells"},
                                 {"cells", "1"},
                                 {"0 m", "m"},
                                 {"m^999", "cm^999"},
                                 {"fm99", "m99"},
                                 {"days since 2000-01-01", "s"}}) {
    CAPTURE(std::string(from));
    CHECK_FALSE(conversion_between(from, to));
  }
  CHECK(schema::explain_units("mb") == R"("mb" is 1e-31 m2.)");
  CHECK(schema::explain_units("furlongs/fortnite") == R"(No unit is called "fortnite".)");
}

TEST_CASE("any text is a unit or is refused, and converts back as it converts forth") {
  check_property([] {
    const std::vector<std::string> pieces{"m",          "km",    "fm", "Msun", "s",     "degC", "dB", "cells",
                                          "rad",        " ",     "/",  "*",    ".",     "(",    ")",  "^",
                                          "-",          "2",     "0",  "99",   "1e300", "²",    "@",  " since ",
                                          "2000-01-01", " per ", "%",  "\"",   "\xff",  "\n"};
    std::string text;
    for (int count = pick(1, 9); count > 0; --count) text += pieces[pick(0, static_cast<int>(pieces.size()) - 1)];
    RC_LOG() << text;
    RC_ASSERT(!schema::explain_units(text).empty());
    const auto forth = conversion_between(base::format("km ({})", text), base::format("m ({})", text));
    const auto back = conversion_between(base::format("m ({})", text), base::format("km ({})", text));
    if (forth && back) RC_ASSERT(std::abs(forth->factor * back->factor - 1) < 1e-12);
  });
}

}  // namespace
}  // namespace steer::testing
