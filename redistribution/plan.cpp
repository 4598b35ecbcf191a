#include "plan.hpp"

#include <algorithm>

namespace steer::redistribution {
namespace {

// One piece for each choice of a run on each axis.
std::vector<Piece> shared_pieces(const Pattern& from, const Pattern& to, Piece piece) {
  std::array<std::vector<Run>, most_axes> runs;
  std::size_t count = 1;
  for (std::size_t axis = 0; axis < most_axes && count != 0; ++axis) {
    runs[axis] = intersect(from[axis], to[axis]);
    count *= runs[axis].size();
  }
  std::vector<Piece> pieces(count, piece);
  for (std::size_t number = 0; number < count; ++number) {
    for (std::size_t axis = 0, rest = number; axis < most_axes; rest /= runs[axis++].size()) {
      pieces[number].runs[axis] = runs[axis][rest % runs[axis].size()];
    }
  }
  return pieces;
}

}  // namespace

std::int64_t Piece::cells() const {
  std::int64_t cells = 1;
  for (const Run& run : runs) cells *= run.length * run.count;
  return cells;
}

Planner::Planner(const std::vector<std::vector<Pattern>>& wanted) {
  for (std::size_t consumer = 0; consumer < wanted.size(); ++consumer) {
    for (std::size_t target = 0; target < wanted[consumer].size(); ++target) {
      const Box bounds = bounds_of(wanted[consumer][target]);
      if (bounds.cells() != 0) entries_.push_back({wanted[consumer][target], consumer, target, bounds, {}});
    }
  }
  build(0, entries_.size());
}

// Halves the entries on the axis along which the most of them would fit side by side.
void Planner::build(std::size_t begin, std::size_t end) {
  if (begin == end) return;
  const std::span entries(&entries_[begin], end - begin);
  Box all = entries.front().bounds;
  std::array<double, most_axes> density{};
  for (const Entry& entry : entries) all = enclose(all, entry.bounds);
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    for (const Entry& entry : entries) density[axis] += static_cast<double>(entry.bounds.shape[axis]);
    density[axis] /= static_cast<double>(all.shape[axis]);
  }
  const auto axis = static_cast<std::size_t>(std::ranges::min_element(density) - density.begin());
  const auto middle = entries.begin() + std::ssize(entries) / 2;
  std::ranges::nth_element(entries, middle, {}, [&](const Entry& entry) { return entry.bounds.offset[axis]; });
  middle->subtree = all;
  build(begin, begin + entries.size() / 2);
  build(begin + entries.size() / 2 + 1, end);
}

void Planner::search(std::size_t begin, std::size_t end, const Pattern& owned, const Box& bounds, std::size_t source,
                     Plan& plan) const {
  const std::size_t middle = begin + (end - begin) / 2;
  if (begin == end || !intersect(entries_[middle].subtree, bounds)) return;
  if (const Entry& entry = entries_[middle]; intersect(entry.bounds, bounds)) {
    for (const Piece& piece : shared_pieces(owned, entry.pattern, {source, entry.target, {}}))
      plan[entry.consumer].push_back(piece);
  }
  search(begin, middle, owned, bounds, source, plan);
  search(middle + 1, end, owned, bounds, source, plan);
}

Plan Planner::plan(const std::vector<Pattern>& owned) const {
  Plan plan;
  for (std::size_t source = owned.size(); source-- > 0;)
    search(0, entries_.size(), owned[source], bounds_of(owned[source]), source, plan);
  return plan;
}

std::vector<Piece> pieces_from(const Planner& blocks, const Pattern& wanted) {
  std::vector<Piece> pieces = std::move(blocks.plan({wanted})[0]);
  for (Piece& piece : pieces) {
    std::swap(piece.source, piece.target);
    for (Run& run : piece.runs) run = {run.to, run.from, run.length, run.count, run.to_step, run.from_step};
  }
  std::ranges::sort(pieces, std::greater(), &Piece::source);
  return pieces;
}

}  // namespace steer::redistribution
