#include "share.hpp"

#include <stdexcept>
#include <string>

namespace steer::redistribution {
namespace {

std::string to_text(std::span<const std::int64_t> numbers) {
  std::string text;
  for (const std::int64_t number : numbers) text.append(text.empty() ? "" : ", ").append(std::to_string(number));
  return "(" + text + ")";
}

Pattern in_the_field(const Box& box, const Cut& cut) {
  Pattern pattern;
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    // The step of a single cell means nothing, and could overflow.
    pattern[axis] = {box.shape[axis] == 0 ? 0 : cut.origin[axis] + box.offset[axis] * cut.step[axis], box.shape[axis],
                     1, box.shape[axis] > 1 ? cut.step[axis] : 1};
  }
  return pattern;
}

Pattern cyclic_pattern(const std::vector<Share::Cycle>& cycles, const Cut& cut, std::size_t axes) {
  if (cycles.size() != axes) {
    throw std::invalid_argument("the block-cyclic share has " + std::to_string(cycles.size()) +
                                " axes, and the field has " + std::to_string(axes) + ". Give one cycle for each.");
  }
  Pattern pattern;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const auto [block, processes, position] = cycles[axis];
    if (block < 1 || position < 0 || position >= processes || cut.step[axis] != 1) {
      throw std::invalid_argument("on axis " + std::to_string(axis) +
                                  " the block, processes, position and stride are " +
                                  to_text(std::array{block, processes, position, cut.step[axis]}) +
                                  ". Give a block of 1 or more, a position below the processes, and no stride.");
    }
    pattern[axis] = block_cyclic(cut.shape[axis], block, processes, position);
    pattern[axis].offset += cut.origin[axis];
  }
  return pattern;
}

}  // namespace

std::int64_t even_start(std::int64_t total, std::size_t consumer, std::size_t consumers) {
  return static_cast<std::int64_t>(static_cast<__uint128_t>(total) * consumer / consumers);
}

std::vector<Pattern> patterns_of(const Share& share, const Cut& cut, std::size_t axes, std::size_t consumer,
                                 std::size_t consumers) {
  if (share.kind == Share::Kind::block_cyclic) return {cyclic_pattern(share.cycles, cut, axes)};
  Box all{{}, cut.shape};
  if (share.kind == Share::Kind::even) {
    all.offset[axes - 1] = even_start(cut.shape[axes - 1], consumer, consumers);
    all.shape[axes - 1] = even_start(cut.shape[axes - 1], consumer + 1, consumers) - all.offset[axes - 1];
  }
  if (share.kind != Share::Kind::boxes) return {in_the_field(all, cut)};
  std::vector<Pattern> patterns;
  for (const auto& [offset, shape] : share.boxes) {
    const Box box{pad(offset, 0), pad(shape, 1)};
    if (offset.size() != axes || shape.size() != axes || !contains(all, box)) {
      throw std::invalid_argument("consumer " + std::to_string(consumer) + " wants a box with offset " +
                                  to_text(offset) + " and shape " + to_text(shape) + ". Keep it inside the shape " +
                                  to_text({cut.shape.data(), axes}) + ".");
    }
    patterns.push_back(in_the_field(box, cut));
  }
  return patterns;
}

}  // namespace steer::redistribution
