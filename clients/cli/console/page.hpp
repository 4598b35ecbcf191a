// Draws the page of `steer top` as lines of text. Any thread may call these functions.
#pragma once

#include <steer/client.hpp>

#include "clients/cli/program/scalar_watch.hpp"
#include "clients/cli/program/table.hpp"
#include "xml-schema/description.hpp"

namespace steer::cli {

struct JobSample {
  client::JobInfo job;
  client::Overview overview;
  std::optional<double> steps_a_second;
  ScalarWatch::History scalars;
  std::string problem;  // why the last poll has failed, if it has
};

struct PageLine {
  enum class Tone : std::uint8_t { plain, heading, faint, alarm };
  std::string text;  // printable, and no wider than the page
  Tone tone = Tone::plain;
};

// If the graph is too tall for the page, the nodes that no rank is in are left out.
std::vector<PageLine> draw_page(const schema::Description& description, const JobSample& sample, std::size_t width,
                                std::size_t height);
// The first row is the heading.
std::vector<Row> rows_of(const std::vector<client::PendingRequest>& pending);

}  // namespace steer::cli
