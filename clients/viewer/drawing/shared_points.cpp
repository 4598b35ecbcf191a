#include "clients/viewer/drawing/shared_points.hpp"

#include <algorithm>
#include <string_view>
#include <unordered_map>
#include <utility>

namespace steer::viewer {
namespace {

struct PositionHash {
  std::size_t operator()(const Vector& position) const {
    return std::hash<std::string_view>()({reinterpret_cast<const char*>(position.data()), sizeof position});
  }
};
using PointSums = std::unordered_map<Vector, Vector, PositionHash>;

void add_to(Vector& sum, const Vector& part) {
  for (std::size_t i = 0; i < 3; ++i) sum[i] += part[i];
}

// A Bloom filter tells the other processes which points this one may have, in a tenth of the bytes of the points.
std::array<std::size_t, 2> bits_of(std::size_t hash, const std::string& filter) {
  const std::size_t bits = 8 * filter.size();
  return {hash % bits, hash / bits % bits};
}

std::string filter_of(const PointSums& sums) {
  std::string filter(4 * sums.size() + 1, '\0');
  for (const auto& entry : sums) {
    for (const std::size_t bit : bits_of(PositionHash()(entry.first), filter))
      filter[bit / 8] = static_cast<char>(filter[bit / 8] | 1 << bit % 8);
  }
  return filter;
}

bool may_have(const std::string& filter, std::size_t hash) {
  return std::ranges::all_of(bits_of(hash, filter), [&](std::size_t bit) { return filter[bit / 8] >> bit % 8 & 1; });
}

// Every process adds the parts of a sum in the order of the ranks, so that all round it alike.
void add_other_processes(PointSums& sums, const Communicator& comm) {
  using Part = std::array<Vector, 2>;  // a position and its sums
  std::vector<std::string> filters = comm.all_gather(filter_of(sums));
  filters.erase(filters.begin() + comm.rank());
  std::string own;
  for (auto& [position, sum] : sums) {
    const std::size_t hash = PositionHash()(position);
    if (std::ranges::none_of(filters, [&](const std::string& filter) { return may_have(filter, hash); })) continue;
    const Part part{position, std::exchange(sum, {})};
    own.append(reinterpret_cast<const char*>(&part), sizeof part);
  }
  for (const std::string& bytes : comm.all_gather(own)) {
    for (std::size_t at = 0; at < bytes.size(); at += sizeof(Part)) {
      Part part{};
      std::memcpy(&part, &bytes[at], sizeof part);
      if (const auto found = sums.find(part[0]); found != sums.end()) add_to(found->second, part[1]);
    }
  }
}

}  // namespace

void sum_over_shared_points(vtkPointSet& set, std::vector<Vector>& numbers, const Communicator& comm) {
  PointSums sums(numbers.size());
  std::vector<const Vector*> sum_of(numbers.size());
  for (vtkIdType i = 0; i < std::ssize(numbers); ++i) {
    Vector position{};
    set.GetPoint(i, position.data());
    if (numbers[i] == Vector{} || !std::isfinite(position[0] + position[1] + position[2])) continue;
    for (double& coordinate : position) coordinate = snapped<32>(coordinate) + 0.0;  // which makes -0 into 0
    Vector& sum = sums[position];
    add_to(sum, numbers[i]);
    sum_of[i] = &sum;
  }
  if (comm.size() > 1) add_other_processes(sums, comm);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (sum_of[i] != nullptr) numbers[i] = *sum_of[i];
  }
}

}  // namespace steer::viewer
