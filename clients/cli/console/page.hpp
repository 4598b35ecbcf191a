// The page of `steer top`, as lines of text. A pure function, for any thread.
#pragma once

#include <steer/client.hpp>

#include "clients/cli/program/scalar_watch.hpp"
#include "clients/cli/program/table.hpp"
#include "xml-schema/description.hpp"

namespace steer::cli {

struct Sighting {
  client::JobInfo job;
  client::Overview overview;
  std::optional<double> steps_a_second;
  ScalarWatch::History scalars;
  std::string trouble;  // why this is not fresh
};

struct Line {
  enum class Tone : std::uint8_t { plain, heading, faint, alarm };
  std::string text;  // printable, and no wider than the page
  Tone tone = Tone::plain;
};

// Where the graph is too tall for the page, it leaves out the nodes that no rank is in.
std::vector<Line> draw_page(const schema::Description& description, const Sighting& sighting, std::size_t width,
                            std::size_t height);
// With a heading.
std::vector<Row> rows_of(const std::vector<client::PendingRequest>& pending);

}  // namespace steer::cli
