#include "clients/cli/skeleton/fortran_values.hpp"

#include <algorithm>

#include "clients/cli/skeleton/writing.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::skeleton::fortran {
namespace {

using schema::is_integer;
using schema::Type;

bool is_complex(Type type) {
  return type == Type::complex64 || type == Type::complex128;
}

std::string kind_of(Type type) {
  if (type == Type::boolean) return "c_bool";
  return base::format("{}{}", is_integer(type) ? "int" : "real", schema::size_of(type) * (is_complex(type) ? 4 : 8));
}

std::string integer(const schema::Value& value, Type type) {
  const auto* positive = std::get_if<std::uint64_t>(&value);
  const std::uint64_t bits =
      positive != nullptr ? *positive : static_cast<std::uint64_t>(std::get<std::int64_t>(value));
  const std::size_t unused = 64 - 8 * schema::size_of(type);
  if (bits << unused == std::uint64_t{1} << 63) return base::format("-huge(0_{0}) - 1_{0}", kind_of(type));
  return base::format("{}_{}", static_cast<std::int64_t>(bits << unused) >> unused, kind_of(type));
}

std::string double_precision(double value) {
  std::string text = schema::to_text(value);
  std::ranges::replace(text, 'e', 'd');
  return text.find('d') == std::string::npos ? text + "d0" : text;
}

}  // namespace

std::string type_of(Type type) {
  const char* word = is_integer(type) ? "integer" : is_complex(type) ? "complex" : "real";
  return base::format("{}({})", type == Type::boolean ? "logical" : word, kind_of(type));
}

std::string as_unsigned(Type type) {
  return type >= Type::uint8 && type <= Type::uint64 ? ", as=steer_" + name_of(type) : "";
}

std::string initial_value(const Variable& scalar) {
  if (scalar.type == Type::boolean) return ".false.";
  if (is_complex(scalar.type)) return "(1, 0)";
  if (is_integer(scalar.type)) return integer(scalar.initial, scalar.type);
  return scalar.type == Type::float64 ? double_precision(std::get<double>(scalar.initial))
                                      : number(scalar.initial) + "_real32";
}

std::string convert(const std::string& expression, Type type) {
  return base::format("{}({}, {})", is_integer(type) ? "int" : "real", expression, kind_of(type));
}

std::string value_of(const ValueSpec& values, const std::string& place) {
  const Formula& formula = values.formula;
  if (formula.kind == Formula::Kind::clock) return convert("step", values.type);
  if (formula.kind == Formula::Kind::index) return convert(place + " - 1", values.type);
  std::string wave =
      base::format("wave({}, {}, {})", double_precision(formula.low), double_precision(formula.high), place);
  if (values.type == Type::boolean) return base::format("logical({} > 0.5d0, c_bool)", wave);
  if (is_complex(values.type)) return base::format("cmplx({}, 1, {})", wave, kind_of(values.type));
  if (values.type == Type::float64) return wave;
  return (number(formula.base) == "0" ? "" : integer(formula.base, values.type) + " + ") + convert(wave, values.type);
}

}  // namespace steer::skeleton::fortran
