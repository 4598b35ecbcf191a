#include "xml-schema/coupling/filter.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "xml-schema/value.hpp"

namespace steer::schema {
namespace {

using base::Error;
using base::quote;

using Kind = Filter::Kind;

constexpr std::size_t most_filters = 32;

void check_types(const Port& from, const Port& to, const std::string& from_name, const std::string& to_name) {
  if (from.field.empty() != to.field.empty()) {
    throw Error("{} carries a distributed field, and {} does not. Give both ports a field, or neither.",
                from.field.empty() ? to_name : from_name, from.field.empty() ? from_name : to_name);
  }
  if (from.content != to.content || (from.type != to.type && !admits(to.type, from.type))) {
    throw Error("the types do not match: {} sends {}, and {} takes {}. Give both one type.", from_name,
                from.type_name(), to_name, to.type_name());
  }
  if (from.dimension != to.dimension || from.components != to.components) {
    throw Error("the field of {} has {} axes and {} components, and that of {} has {} and {}. Make them alike.",
                from_name, from.dimension, from.components, to_name, to.dimension, to.components);
  }
}

Linear conversion_for(const std::string& from, const std::string& to) {
  if (from.empty() || to.empty())
    throw Error("the filter \"units\" does not know the units to convert {0}. Give it {0}=\"UNITS\".",
                from.empty() ? "from" : "to");
  if (const auto line = conversion_between(from, to)) return *line;
  throw Error("cannot convert the units {} to {}. {} {} Correct them, or use the filter \"scale\".", quote(from),
              quote(to), explain_units(from), explain_units(to));
}

// Units that are not stated agree with any others.
bool agree(const std::string& some, const std::string& other) {
  return some.empty() || other.empty() || conversion_between(some, other) == Linear{};
}

}  // namespace

const std::vector<std::string>& filter_names() {
  static const auto* const names = new std::vector<std::string>{"scale",       "units",    "time-offset", "thin",
                                                                "interpolate", "compress", "plugin",      "by-index"};
  return *names;
}

std::vector<std::string> attributes_of(Kind kind) {
  const std::vector<std::vector<std::string>> all{
      {"factor", "offset"}, {"from", "to"}, {"by"}, {"every"}, {"step", "start"}, {}, {"library", "argument"}, {}};
  return all.at(static_cast<std::size_t>(kind));
}

Filter make_filter(Kind kind, const std::map<std::string, std::string>& attributes) {
  const std::string& name = filter_names().at(static_cast<std::size_t>(kind));
  const auto text = [&](const char* key, const char* otherwise) {
    if (const auto found = attributes.find(key); found != attributes.end()) return found->second;
    if (otherwise == nullptr) throw Error("the filter {0} has no {1}. Add {1}=\"VALUE\".", quote(name), key);
    return std::string(otherwise);
  };
  const auto real = [&](const char* key, const char* otherwise, Sign sign = Sign::any) {
    return parse_real(key, text(key, otherwise), sign);
  };
  Filter filter{kind};
  if (kind == Kind::scale) filter.line = {real("factor", "1"), real("offset", "0")};
  if (kind == Kind::time_offset) filter.shift = real("by", nullptr);
  if (kind == Kind::units) std::tie(filter.from, filter.to) = std::pair(text("from", ""), text("to", ""));
  if (kind == Kind::interpolate)
    std::tie(filter.step, filter.start) = std::pair(real("step", nullptr, Sign::positive), real("start", "0"));
  if (kind == Kind::plugin)
    std::tie(filter.library, filter.argument) = std::pair(text("library", nullptr), text("argument", ""));
  if (kind != Kind::thin) return filter;
  filter.every = base::parse_count(text("every", nullptr)).value_or(0);
  if (filter.every == 0) throw Error("every cannot be {}. Give a whole number from 1.", quote(text("every", "")));
  return filter;
}

Filter parse_filter(std::string_view words) {
  std::vector<std::string_view> parts = base::split(base::trim(words), ' ');
  const std::string name = parts.empty() ? "" : base::lower(parts.front());
  const auto known = std::ranges::find(filter_names(), name);
  if (known == filter_names().end())
    throw Error("no filter is called {}. {}", quote(name), base::suggest(name, filter_names()));
  const auto kind = static_cast<Kind>(known - filter_names().begin());
  const std::vector<std::string> allowed = attributes_of(kind);
  std::map<std::string, std::string> attributes;
  std::string* value = nullptr;
  for (const std::string_view part : std::span(parts).subspan(1)) {
    const std::size_t sign = part.find('=');
    if (sign == std::string_view::npos) {
      if (value == nullptr && !part.empty()) throw Error("{} has no value. Write it as NAME=VALUE.", quote(part));
      if (value != nullptr) *value += " " + std::string(part);
      continue;
    }
    const std::string key(part.substr(0, sign));
    if (std::ranges::count(allowed, key) == 0) {
      throw Error("the filter {} has no {}. {}", quote(name), quote(key),
                  allowed.empty() ? "Remove it." : base::suggest(key, allowed));
    }
    if (attributes.contains(key)) throw Error("{} is given twice. Give it once.", quote(key));
    value = &(attributes[key] = part.substr(sign + 1));
  }
  for (auto& [key, text] : attributes) text = std::string(base::trim(text));
  return make_filter(kind, attributes);
}

Filters fit_filters(Filters filters, const Port& from, const Port& to, const std::string& from_name,
                    const std::string& to_name) {
  check_types(from, to, from_name, to_name);
  if (filters.size() > most_filters)
    throw Error("there are {} filters, and the limit is {}. Give fewer.", filters.size(), most_filters);
  std::string units = from.units;
  for (Filter& filter : filters) {
    const std::string& name = filter_names().at(static_cast<std::size_t>(filter.kind));
    const bool computes = filter.kind == Kind::scale || filter.kind == Kind::units || filter.kind == Kind::interpolate;
    if (computes && !carries_reals(from)) {
      throw Error("the filter {} is for real and complex numbers, and {} sends {}. Remove it, or use a plug-in.",
                  quote(name), from_name, from.type_name());
    }
    if (filter.kind == Kind::plugin && !from.field.empty())
      throw Error("a plug-in would see only pieces of the field of {}. Remove it.", from_name);
    if (filter.kind == Kind::scale || filter.kind == Kind::plugin) units.clear();  // the result may have any units
    if (filter.kind != Kind::units) continue;
    if (!agree(units, filter.from))
      throw Error("the filter \"units\" is given {}, and converts from {}. Remove its from.", quote(units),
                  quote(filter.from));
    const std::string& wanted = filter.to.empty() ? to.units : filter.to;
    filter.line = conversion_for(filter.from.empty() ? units : filter.from, wanted);
    units = wanted;
  }
  if (agree(units, to.units)) return filters;
  throw Error(
      "the units do not match: {} sends {}, and {} takes {}. {}", from_name, quote(units), to_name, quote(to.units),
      conversion_between(units, to.units) ? "Add the filter \"units\"."
                                          : base::format("{} {} Correct them, or convert with the filter \"scale\".",
                                                         explain_units(units), explain_units(to.units)));
}

bool carries_reals(const Port& port) {
  return port.content == Content::numbers && port.type >= Type::float32 && port.type != Type::boolean;
}

double shift_of(const Filters& filters) {
  double shift = 0;
  for (const Filter& filter : filters) shift += filter.shift;
  return shift;
}

bool may_lag(const Filters& filters) {
  return std::ranges::any_of(filters,
                             [](const Filter& filter) { return filter.shift < 0 || filter.kind == Kind::interpolate; });
}

}  // namespace steer::schema
