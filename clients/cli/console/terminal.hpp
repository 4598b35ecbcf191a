// Shows pages on the terminal. For the main thread.
#pragma once

#include <functional>

#include "clients/cli/console/page.hpp"

namespace steer::cli {

bool has_terminal();
// The width of the terminal in characters, or `otherwise` if standard output is not a terminal.
std::size_t page_width(std::size_t otherwise);
// Draws again and again until the user quits. The height that `draw` gets is unbounded while the user scrolls.
void show_pages(const std::function<std::vector<PageLine>(std::size_t width, std::size_t height)>& draw);

}  // namespace steer::cli
