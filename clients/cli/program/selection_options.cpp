// The options that say which part of the data a command reads.
#include <CLI/CLI.hpp>
#include <cmath>
#include <limits>

#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"
#include "xml-schema/expression/derived.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::cli {
namespace {

using base::quote;

std::optional<std::int64_t> parse_index(std::string_view text) {
  const auto count = base::parse_count(base::trim(text));
  if (!count || *count >= std::numeric_limits<std::int64_t>::max()) return std::nullopt;
  return static_cast<std::int64_t>(*count);
}

client::Selection::Range parse_range(std::string_view text, const std::string& region) {
  const auto bounds = base::split(text, ':');
  const auto begin = parse_index(bounds.front());
  const auto end = parse_index(bounds.back());
  if (bounds.size() == 1 && begin) return {*begin, *begin + 1};
  if (bounds.size() == 2 && (begin || base::trim(bounds[0]).empty()) && (end || base::trim(bounds[1]).empty())) {
    return {begin.value_or(0), end};
  }
  throw UsageError(
      "--region {}: {} is not a range. Give BEGIN:END from 0 for each axis, as in 0:64,8:16, and steps with --stride.",
      quote(region), quote(text));
}

// One axis of a box. An end that is left out is open.
client::Selection::Interval parse_side(std::string_view text) {
  constexpr double open = std::numeric_limits<double>::infinity();
  const auto bounds = base::split(text, ':');
  const auto is_open = [](std::string_view bound) { return base::trim(bound).empty(); };
  if (bounds.size() != 2 || std::ranges::none_of(bounds, is_open)) return parse_interval("--box", text);
  return {is_open(bounds[0]) ? -open : parse_number("--box", bounds[0]),
          is_open(bounds[1]) ? open : parse_number("--box", bounds[1])};
}

// The two sides of the first equals sign.
std::pair<std::string, std::string> parse_equation(const char* option, const std::string& text, const char* form) {
  const std::size_t sign = std::min(text.find('='), text.size());
  const std::string_view left = base::trim(std::string_view(text).substr(0, sign));
  const std::string_view right = base::trim(std::string_view(text).substr(std::min(sign + 1, text.size())));
  if (left.empty() || right.empty()) throw UsageError("{} cannot be {}. Give {}.", option, quote(text), form);
  return {std::string(left), std::string(right)};
}

client::Selection::Definition parse_definition(const std::string& text) {
  auto [id, value] = parse_equation("--let", text, "NAME=EXPRESSION, as in 'speed=sqrt(u^2 + v^2)'");
  return {std::move(id), std::move(value)};
}

client::Selection::Plane parse_plane(const std::string& text) {
  constexpr const char* form =
      "an axis and a position, as in z=0.5; or a slab, as in z=0.4:0.6; or a normal, as in 1,1,0=0.5";
  const auto [left, right] = parse_equation("--plane", text, form);
  client::Selection::Plane plane;
  if (const std::size_t axis = std::string_view("xyz").find(base::lower(left)); left.size() == 1 && axis < 3) {
    plane.normal.resize(axis);
    plane.normal.push_back(1);
  } else if (left.find(',') != std::string::npos) {
    for (const std::string_view number : base::split(left, ','))
      plane.normal.push_back(parse_number("--plane", number));
  } else {
    throw UsageError("--plane cannot be {}. Give {}.", quote(text), form);
  }
  if (right.find(':') == std::string::npos) {
    plane.low = plane.high = parse_number("--plane", right);
  } else {
    const auto [low, high] = parse_interval("--plane", right);
    plane.low = low;
    plane.high = high;
  }
  return plane;
}

client::Selection::Level parse_level(const std::string& text) {
  const auto [quantity, value] = parse_equation("--level", text, "a field or a column, and a value, as in p=0.3");
  return {quantity, parse_number("--level", value)};
}

client::Position parse_position(const char* option, std::string_view text) {
  text = base::trim(text);
  if (text.starts_with('(') && text.ends_with(')')) text = text.substr(1, text.size() - 2);
  if (text.find(',') == std::string_view::npos && text.find_first_of(" ;") != std::string_view::npos)
    throw UsageError("{} cannot be {}. Put commas between the coordinates, as in 0.5,0.2.", option, quote(text));
  client::Position position;
  for (const std::string_view number : base::split(text, ',')) position.push_back(parse_number(option, number));
  return position;
}

}  // namespace

std::vector<client::Position> parse_probes(const std::vector<std::string>& points, const std::string& line,
                                           const std::string& samples) {
  constexpr std::uint64_t most_samples = 10000;
  std::vector<client::Position> positions;
  positions.reserve(points.size());
  for (const std::string& point : points) positions.push_back(parse_position("--point", point));
  if (line.empty()) return positions;
  const auto ends = base::split(line, ':');
  const client::Position from = parse_position("--line", ends.front());
  const client::Position to = parse_position("--line", ends.back());
  if (ends.size() != 2 || from.size() != to.size() || from == to)
    throw UsageError("--line cannot be {}. Give two different positions with a colon between, as in 0,0:1,1.",
                     quote(line));
  const std::uint64_t count = samples.empty() ? 100 : parse_whole("--samples", samples, 2, most_samples);
  for (std::uint64_t i = 0; i < count; ++i) {
    client::Position& position = positions.emplace_back(from.size());
    for (std::size_t axis = 0; axis < from.size(); ++axis)
      position[axis] = std::lerp(from[axis], to[axis], static_cast<double>(i) / static_cast<double>(count - 1));
  }
  return positions;
}

schema::Description Invocation::description_of(client::Job& from) const {
  std::vector<schema::Definition> more;
  for (const auto& [id, value, units] : selection().let) more.push_back({id, value, units});
  return with_derived(schema::parse_description(from.description(), from.info().name), more);
}

void Invocation::add_selection_options(CLI::App& command) {
  command
      .add_option("--region", region,
                  "Half-open ranges from 0, one for each axis. ':' is a whole axis, and '8' one cell")
      ->type_name("0:64,8:16");
  command.add_option("--stride", stride, "Take every K-th cell or particle: one number for all axes, or one for each")
      ->type_name("K");
}

void Invocation::add_column_options(CLI::App& command) {
  command.add_option("--columns", columns, "Of particles or a mesh. Default: all")->type_name("A,B");
  command.add_option("--box", box, "Only the particles or cells in these ranges of space. ':' is a whole axis")
      ->type_name("0:1,-2:2");
}

void Invocation::add_definition_option(CLI::App& command) {
  command
      .add_option("--let", definitions, "Define data that the ranks compute. Its name is then an id. May be repeated")
      ->type_name("'speed=mag(wind)'")
      ->allow_extra_args(false);
}

void Invocation::add_cut_options(CLI::App& command) {
  command.add_option("--plane", planes, "Only the cells that this plane crosses, or the cells or particles in a slab")
      ->type_name("z=0.5|z=0.4:0.6")
      ->allow_extra_args(false);
  command.add_option("--level", levels, "Only the cells whose values lie on both sides of this value")
      ->type_name("p=0.3")
      ->allow_extra_args(false);
  command.add_flag("--surface", surface, "Only the cells on the surface");
}

client::Selection Invocation::selection() const {
  client::Selection parsed{.at = at};
  if (!region.empty()) {
    for (const std::string_view range : base::split(region, ',')) parsed.region.push_back(parse_range(range, region));
  }
  if (!box.empty()) {
    for (const std::string_view range : base::split(box, ',')) parsed.box.push_back(parse_side(range));
  }
  if (!columns.empty()) {
    for (const std::string_view name : base::split(columns, ',')) parsed.columns.emplace_back(base::trim(name));
  }
  if (!type.empty()) {
    const auto found = schema::find_type(base::lower(base::trim(type)));
    if (!found || found == schema::Type::real)
      throw UsageError("--type cannot be {}. Give one such as float32 or int16.", quote(type));
    parsed.type = static_cast<client::Type>(*found);
  }
  for (const std::string& text : definitions) parsed.let.push_back(parse_definition(text));
  for (const std::string& text : planes) parsed.planes.push_back(parse_plane(text));
  for (const std::string& text : levels) parsed.levels.push_back(parse_level(text));
  parsed.surface = surface;
  if (stride.empty()) return parsed;
  for (const std::string_view step : base::split(stride, ',')) {
    parsed.stride.push_back(parse_index(step).value_or(0));
    if (parsed.stride.back() == 0)
      throw UsageError("--stride {}: give whole numbers from 1, as in 2 or 4,1.", quote(stride));
  }
  return parsed;
}

}  // namespace steer::cli
