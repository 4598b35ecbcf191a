// Finds the curved cells that reach a plane or a level between their points, though none of the points does. Any
// thread may call it.
#pragma once

#include <map>
#include <mutex>

#include "libsteer/data/point_tests.hpp"

namespace steer::runtime {

class CurvedCells {
 public:
  explicit CurvedCells(const CopyOrder& order) : datum_(&order.datum), reader_(order) {}

  // Returns the places in the list of those curved cells that reach the range of a test.
  std::vector<std::size_t> reaching(const CellList& cells, std::span<const PointTest> tests);

 private:
  // For each sample, a weight for each point. Empty for a cell that only its points stand for.
  const std::vector<double>& sample_weights(std::uint8_t type, std::size_t points);
  bool reaches(std::uint8_t type, std::span<const double> values, const PointTest& test);

  const schema::Datum* datum_;
  ColumnReader reader_;
  std::mutex mutex_;
  std::map<std::pair<std::uint8_t, std::size_t>, std::vector<double>> weights_;
};

}  // namespace steer::runtime
