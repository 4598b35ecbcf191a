// The part of a mesh's reduction that the client does: the points of the ranks that have not marked their ghost points.
// libsteer/data/point_copy.hpp has a batch's layout. For one thread at a time.
#pragma once

#include "clients/library/assembly.hpp"
#include "clients/library/doubles.hpp"
#include "clients/library/shared_points.hpp"

namespace steer::client {

class PointReduction {
 public:
  // Pulls the points that cells use. Throws an Error, or std::invalid_argument.
  PointReduction(const PullContext& context, const schema::Datum& mesh, const wire::QueryT& query, Puller& puller);

  // Returns statistics as the ranks do, counting each point once. They are empty for a column on cells.
  std::vector<redistribution::Statistics> statistics() const;

 private:
  void add_batch(const wire::ChunkHolderT& holder, std::int64_t first_row, std::size_t rows,
                 std::span<const std::byte> bytes);
  void keep_only(std::size_t points);
  std::span<const PointComponent> components_of(std::uint32_t column) const;
  void reduce(std::span<const PointComponent> column, const std::vector<bool>& is_a_copy,
              std::span<redistribution::Statistics> into) const;

  const schema::Datum& mesh_;
  const wire::QueryT& query_;
  std::vector<std::uint32_t> columns_;
  std::vector<PointComponent> components_;  // of all those columns, in order
  std::vector<std::size_t> starts_{0};      // each column's start in `components_`, and then the end
  std::vector<std::uint32_t> ranks_;        // of each point
  std::vector<std::int64_t> rows_;          // of each point, on its rank
};

}  // namespace steer::client
