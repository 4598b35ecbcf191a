// Draws the page of `steer top` for a model as lines of text. Any thread may call these functions.
#pragma once

#include <steer/model.hpp>

#include "clients/cli/console/page.hpp"

namespace steer::cli {

struct ModelSample {
  std::string name;
  client::ModelOverview overview;
  std::vector<std::pair<double, double>> rates;  // of each conduit, if known: messages and bytes a second
  std::string problem;                           // why the last poll has failed, if it has
};

// Computes the rates of each conduit from two overviews that were taken `seconds` apart.
std::vector<std::pair<double, double>> rates_between(const client::ModelOverview& before,
                                                     const client::ModelOverview& after, double seconds);
std::vector<PageLine> draw_model_page(const ModelSample& sample, std::size_t width);

}  // namespace steer::cli
