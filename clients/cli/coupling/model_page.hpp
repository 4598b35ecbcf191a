// The page of `steer top` for a model, as lines of text. A pure function, for any thread.
#pragma once

#include <steer/model.hpp>

#include "clients/cli/console/page.hpp"

namespace steer::cli {

struct ModelSighting {
  std::string name;
  client::ModelOverview overview;
  std::vector<std::pair<double, double>> rates;  // of each conduit, if known: messages and bytes a second
  std::string trouble;                           // why this is not fresh
};

// From two overviews, that many seconds apart.
std::vector<std::pair<double, double>> rates_between(const client::ModelOverview& before,
                                                     const client::ModelOverview& after, double seconds);
std::vector<Line> draw_model_page(const ModelSighting& sighting, std::size_t width);

}  // namespace steer::cli
