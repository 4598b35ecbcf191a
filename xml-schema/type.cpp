#include "xml-schema/type.hpp"

#include <algorithm>
#include <array>

namespace steer::schema {
namespace {

struct Spelling {
  std::string_view name;
  Type type;
};

// The first spelling of a type is the one that messages use.
constexpr std::array<Spelling, 20> spellings{{
    {"double", Type::float64},      {"float", Type::float32},
    {"real", Type::real},           {"int8", Type::int8},
    {"int16", Type::int16},         {"int32", Type::int32},
    {"int64", Type::int64},         {"uint8", Type::uint8},
    {"uint16", Type::uint16},       {"uint32", Type::uint32},
    {"uint64", Type::uint64},       {"bool", Type::boolean},
    {"complex64", Type::complex64}, {"complex128", Type::complex128},
    {"char", Type::int8},           {"short", Type::int16},
    {"int", Type::int32},           {"long", Type::int64},
    {"float32", Type::float32},     {"float64", Type::float64},
}};

}  // namespace

std::optional<Type> storage_type(int number) {
  if (number < static_cast<int>(Type::int8) || number > static_cast<int>(Type::boolean)) return std::nullopt;
  return static_cast<Type>(number);
}

std::optional<Type> find_type(std::string_view name) {
  const auto* found = std::ranges::find(spellings, name, &Spelling::name);
  return found == spellings.end() ? std::nullopt : std::optional(found->type);
}

std::vector<std::string> type_names() {
  std::vector<std::string> names(spellings.size());
  std::ranges::transform(spellings, names.begin(), &Spelling::name);
  return names;
}

std::string name_of(Type type) {
  return std::string(std::ranges::find(spellings, type, &Spelling::type)->name);
}

std::size_t size_of(Type type) {
  return with_type(type, [](auto zero) { return sizeof zero; });
}

bool admits(Type declared, Type stored) {
  return declared == Type::real ? stored == Type::float32 || stored == Type::float64 : declared == stored;
}

}  // namespace steer::schema
