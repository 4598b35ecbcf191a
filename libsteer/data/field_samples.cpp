#include "libsteer/data/field_samples.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "libsteer/data/cell_marks.hpp"
#include "libsteer/data/field_plans.hpp"

namespace steer::runtime {
namespace {

using namespace redistribution;

// The cells of a box, as doubles.
struct BoxValues {
  std::vector<double> values;
  CellMarks is_there;
};

struct SampleBatch {
  std::vector<std::int64_t> positions;
  std::vector<double> values;
};

class FieldSampler {
 public:
  FieldSampler(const CopyOrder& order, const wire::SamplingT& sampling)
      : sampling_(sampling),
        reader_(order.inputs->field_reader(order.id)),
        components_(order.datum.components),
        cut_(resolve(protocol::selection_of(order.query, order.id), order.published.global_shape)),
        shape_(cut_.shape.begin(), cut_.shape.begin() + order.datum.dimension),
        blocks_({patterns_of(order.published.layout)}) {
    const auto numbers = static_cast<std::size_t>(std::reduce(shape_.begin(), shape_.end()));
    const auto fits = [&](const auto& plane) {
      return plane->least.size() == numbers && plane->greatest.size() == numbers;
    };
    if (!std::ranges::all_of(sampling.planes, fits)) throw base::Error("its shape has just changed. Ask again.");
  }

  std::int64_t most_cells() const {
    constexpr std::size_t in_the_cache = 32768;
    return static_cast<std::int64_t>(
        std::min(in_the_cache, protocol::chunk_bytes / (sizeof(double) * (1 + components_))));
  }

  // Boxes of at most `most_cells` that have all the cells that may be selected here.
  std::vector<Box> boxes() const {
    std::vector<Box> found;
    for (std::size_t start = 0; start < sampling_.picks.size(); start += shape_.size()) {
      const Box pick{pad(std::span(sampling_.picks).subspan(start, shape_.size()), 0)};
      if (contains({{}, cut_.shape}, pick) && !blocks_.plan({pattern_in_the_field(pick)}).empty())
        found.push_back(pick);
    }
    if (!sampling_.picks.empty()) return found;
    const Planner whole({{pattern_in_the_field({{}, cut_.shape})}});
    for (const Block& block : reader_->cells()) {
      Plan plan = whole.plan({block.cells});
      std::optional<Box> bounds;
      for (const Piece& piece : plan[0]) bounds = enclose(bounds.value_or(target_bounds(piece)), target_bounds(piece));
      if (bounds) halve(*bounds, found);
    }
    return found;
  }

  void add(const Box& box, SampleBatch& batch) const {
    const Box read = sampling_.bands.empty() ? box : with_neighbours(box);
    CellMarks marks(read.cells(), sampling_.picks.empty() ? 0 : 1);
    for (const auto& plane : sampling_.planes) mark_plane(*plane, shape_, read, marks);
    mark_margin(sampling_.margin, shape_, read, marks);
    const auto has_marks = [&] { return std::ranges::find(marks, 1) != marks.end(); };
    if (sampling_.bands.empty() && !has_marks()) return;
    const BoxValues cells = gather(read);
    for (const auto& band : sampling_.bands) mark_band(*band, read, cells.values, cells.is_there, marks);
    if (!has_marks()) return;
    for_each_cell(read, [&](const Index& index, std::int64_t i) {
      if (marks[i] == 0 || cells.is_there[i] == 0 || !contains(box, {index})) return;
      std::int64_t position = 0;
      for (std::size_t axis = shape_.size(); axis-- > 0;) position = position * shape_[axis] + index[axis];
      batch.positions.push_back(position);
      std::copy_n(&cells.values[i * components_], components_, std::back_inserter(batch.values));
    });
  }

 private:
  static Box target_bounds(const Piece& piece) {
    Box box;
    for (std::size_t axis = 0; axis < most_axes; ++axis) {
      const Run& run = piece.runs[axis];
      box.offset[axis] = run.to;
      box.shape[axis] = (run.count - 1) * run.to_step + run.length;
    }
    return box;
  }

  void halve(Box box, std::vector<Box>& parts) const {
    if (box.cells() <= most_cells()) return parts.push_back(box);
    const auto axis = std::ranges::max_element(box.shape) - box.shape.begin();
    const std::int64_t whole = std::exchange(box.shape[axis], box.shape[axis] / 2);
    halve(box, parts);
    box.offset[axis] += box.shape[axis];
    box.shape[axis] = whole - box.shape[axis];
    halve(box, parts);
  }

  Box with_neighbours(Box box) const {
    for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
      --box.offset[axis];
      box.shape[axis] += 2;
    }
    return intersect(box, {{}, cut_.shape}).value_or(Box());
  }

  Pattern pattern_in_the_field(const Box& box) const {
    Pattern pattern;
    for (std::size_t axis = 0; axis < most_axes; ++axis) {
      pattern[axis] = {cut_.origin[axis] + box.offset[axis] * cut_.step[axis], box.shape[axis], 1,
                       box.shape[axis] > 1 ? cut_.step[axis] : 1};
    }
    return pattern;
  }

  BoxValues gather(const Box& box) const {
    BoxValues cells{std::vector<double>(box.cells() * components_), CellMarks(box.cells())};
    const Pattern wanted = pattern_in_the_field(box);
    const Block values = dense_block(wanted, cells.values.data(), {sizeof(double), components_});
    const Block is_there = dense_block(wanted, cells.is_there.data(), {});
    std::byte one{1};
    for (const Piece& piece : pieces_from(blocks_, wanted)) {
      reader_->copy(piece, target_view(values, piece), schema::Type::float64);
      copy({&one}, target_view(is_there, piece), piece, {});
    }
    return cells;
  }

  wire::SamplingT sampling_;
  std::shared_ptr<const schema::FieldReader> reader_;
  std::size_t components_;
  Cut cut_;
  std::vector<std::int64_t> shape_;
  Planner blocks_;
};

}  // namespace

void start_field_samples(const CopyOrder& order, Copy& copy) {
  copy.reading.coverage = coverage_of(order.published.layout);
  if (order.published.layout.empty()) return;
  const auto sampler = std::make_shared<const FieldSampler>(order, *protocol::sampling_of(order.query, order.id));
  std::vector<std::vector<Box>> groups;
  std::int64_t room = 0;
  for (const Box& box : sampler->boxes()) {
    if (box.cells() > room) {
      groups.emplace_back();
      room = sampler->most_cells();
    }
    groups.back().push_back(box);
    room -= box.cells();
  }
  const auto batches = std::make_shared<std::vector<agreement::RowBatch>>(groups.size());  // each task fills its own
  for (std::size_t i = 0; i < groups.size(); ++i) {
    copy.copy_job->add([sampler, batches, i, boxes = std::move(groups[i]), pool = &order.pool](ChunkBuffer& chunk) {
      SampleBatch batch;
      for (const Box& box : boxes) sampler->add(box, batch);
      if (batch.positions.empty()) return;
      chunk.bytes = sizeof(double) * (batch.positions.size() + batch.values.size());
      chunk.buffer = pool->take(chunk.bytes);
      std::byte* const next = std::ranges::copy(std::as_bytes(std::span(batch.positions)), chunk.buffer.get()).out;
      std::ranges::copy(std::as_bytes(std::span(batch.values)), next);
      (*batches)[i].rows = std::ssize(batch.positions);
    });
  }
  copy.complete = [batches, endpoint = order.endpoint, numbers = 1 + order.datum.components](Copy& done) {
    for (const agreement::RowBatch& batch : *batches) done.bytes += batch.rows * sizeof(double) * numbers;
    if (done.bytes != 0) done.reading.holders.push_back({done.reading.rank, endpoint, {}, *batches});
  };
}

}  // namespace steer::runtime
