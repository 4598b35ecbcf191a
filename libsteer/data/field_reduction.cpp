#include "libsteer/data/field_reduction.hpp"

#include <mutex>

namespace steer::runtime {
namespace {

using redistribution::Place;
using redistribution::Statistics;

class FieldReduction {
 public:
  FieldReduction(const CopyOrder& order, agreement::Rank rank)
      : reader_(order.inputs->field_reader(order.id)),
        axes_(order.datum.dimension),
        has_components_(order.datum.components > 1),
        locates_(order.query.frames_ahead == 0),
        histogram_(protocol::histogram_of(order.query)),
        rank_(rank),
        total_(protocol::statistics_for(order.query, order.datum.components)) {}

  void add(const std::vector<redistribution::Piece>& pieces) {
    std::vector<Statistics> found(total_.size());
    redistribution::TileSearch search;
    for (const redistribution::Piece& piece : pieces) {
      reader_->each_tile(piece, [&](const redistribution::Tile& tile, std::size_t component, const double* values) {
        const auto locate = [&](double value, const Place& best) {
          const redistribution::Block& block = reader_->cells()[piece.source];
          if (!best.index.empty() && place_at(bounds_of(tile.cells(block)).offset, component).index > best.index)
            return Place();
          return place_at(search.lowest_index(block, tile, values, value), component);
        };
        found[component % found.size()].add({values, static_cast<std::size_t>(tile.piece.cells())}, histogram_,
                                            locates_ ? Statistics::Locate(std::ref(locate)) : nullptr);
      });
    }
    const std::lock_guard lock(mutex_);
    for (std::size_t i = 0; i < found.size(); ++i) total_[i].merge(found[i]);
  }

  const std::vector<Statistics>& total() const { return total_; }

 private:
  Place place_at(const redistribution::Index& index, std::size_t component) const {
    Place place{{index.begin(), index.begin() + axes_}, rank_};
    if (has_components_) place.index.push_back(static_cast<std::int64_t>(component));
    return place;
  }

  std::shared_ptr<const schema::FieldReader> reader_;
  std::uint32_t axes_;
  bool has_components_;
  bool locates_;  // a condition needs no places
  redistribution::Histogram histogram_;
  agreement::Rank rank_;
  std::mutex mutex_;
  std::vector<Statistics> total_;
};

}  // namespace

void start_field_reduction(const CopyOrder& order, const FieldPlans::Shared& plan, Copy& copy) {
  if (plan->shares.empty()) return;
  const auto reduction = std::make_shared<FieldReduction>(order, copy.reading.rank);
  for (const redistribution::Chunk& chunk : plan->shares.front().chunks)
    copy.copy_job->add([reduction, kept = plan, &chunk](ChunkBuffer&) { reduction->add(chunk.pieces); });
  copy.complete = [reduction](Copy& done) { done.reading.statistics = reduction->total(); };
}

}  // namespace steer::runtime
