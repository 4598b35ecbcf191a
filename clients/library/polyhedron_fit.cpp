// Polygons and polyhedra, which have no parametric coordinates. The weights in a polyhedron are the mean value
// coordinates of Langer, Belyaev and Seidel, "Spherical Barycentric Coordinates" (2006).
#include <limits>
#include <map>
#include <numbers>
#include <numeric>

#include "clients/library/cell_fit.hpp"
#include "clients/library/transformed.hpp"

namespace steer::client {
namespace {

using Ring = std::vector<Triple>;
using FaceCorners = std::vector<std::size_t>;

// Calls `visit(i, j)` for each edge.
template <typename Visit>
void each_edge(std::size_t corners, Visit visit) {
  for (std::size_t i = 0; i < corners; ++i) visit(i, (i + 1) % corners);
}

void scale_to_sum(std::vector<double>& weights) {
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= sum;
}

Triple normal_of(const Ring& ring) {
  Triple sum{};
  each_edge(ring.size(), [&](std::size_t i, std::size_t j) {
    sum = plus(sum, 1, cross(plus(ring[i], -1, ring[0]), plus(ring[j], -1, ring[0])));
  });
  return unit(sum);
}

double distance_to_edge(const Triple& a, const Triple& b) {
  const Triple along = plus(b, -1, a);
  return norm(along) == 0 ? norm(a) : norm(plus(a, std::clamp(-dot(a, along) / dot(along, along), 0.0, 1.0), along));
}

// Seen along `axis`.
double angle_between(const Triple& a, const Triple& b, const Triple& axis) {
  return std::atan2(dot(cross(a, b), axis), dot(a, b) - dot(a, axis) * dot(b, axis));
}

double distance_to_ring(const Ring& ring) {
  const Triple normal = normal_of(ring);
  double angle = 0;
  double distance = std::numeric_limits<double>::infinity();
  each_edge(ring.size(), [&](std::size_t i, std::size_t j) {
    angle += angle_between(ring[i], ring[j], normal);
    distance = std::min(distance, distance_to_edge(ring[i], ring[j]));
  });
  return normal != Triple{} && std::abs(angle) > std::numbers::pi ? std::abs(dot(ring[0], normal)) : distance;
}

// The mean value coordinates of the origin in the ring, seen along `axis`. They are not scaled.
std::vector<double> mean_value_weights(const Ring& ring, const Triple& axis) {
  const Ring flat = transformed(ring, [&](const Triple& corner) { return plus(corner, -dot(corner, axis), axis); });
  std::vector<double> weights(ring.size());
  if (const auto nearest = std::ranges::min_element(flat, {}, norm); norm(*nearest) < on_the_cell) {
    weights[nearest - flat.begin()] = 1;
    return weights;
  }
  each_edge(ring.size(), [&](std::size_t i, std::size_t j) {
    const double tangent = std::tan(angle_between(flat[i], flat[j], axis) / 2);  // large, and finite, on the edge
    weights[i] += tangent / norm(flat[i]);
    weights[j] += tangent / norm(flat[j]);
  });
  return weights;
}

// Turns faces over, so that two faces pass along their common edge in opposite directions.
void orient_alike(std::vector<FaceCorners>& faces) {
  std::multimap<std::pair<std::size_t, std::size_t>, std::size_t> faces_by_edge;
  for (std::size_t face = 0; face < faces.size(); ++face) {
    each_edge(faces[face].size(), [&](std::size_t i, std::size_t j) {
      faces_by_edge.emplace(std::pair(faces[face][i], faces[face][j]), face);
    });
  }
  std::vector<bool> is_seen(faces.size());
  is_seen[0] = true;
  for (std::vector<std::size_t> next{0}; !next.empty();) {
    const FaceCorners& face = faces[next.back()];
    next.pop_back();
    const auto reach = [&](std::size_t from, std::size_t to, bool is_turned) {
      for (auto [other, end] = faces_by_edge.equal_range({from, to}); from != to && other != end; ++other) {
        if (is_seen[other->second]) continue;
        is_seen[next.emplace_back(other->second)] = true;
        if (is_turned) std::ranges::reverse(faces[other->second]);
      }
    };
    each_edge(face.size(), [&](std::size_t i, std::size_t j) {
      reach(face[j], face[i], false);
      reach(face[i], face[j], true);
    });
  }
}

// The signed solid angle of the triangle, seen from the origin.
double solid_angle(const Triple& a, const Triple& b, const Triple& c) {
  return 2 * std::atan2(dot(a, cross(b, c)),
                        norm(a) * norm(b) * norm(c) + dot(a, b) * norm(c) + dot(b, c) * norm(a) + dot(c, a) * norm(b));
}

// The integral of the unit vectors towards a face is a sum of its corners. Returns the factors of that sum.
std::vector<double> factors_of_face(const Ring& ring) {
  const Ring directions = transformed(ring, unit);
  Triple integral{};
  each_edge(ring.size(), [&](std::size_t i, std::size_t j) {
    const Triple normal = cross(directions[i], directions[j]);
    integral = plus(integral, std::atan2(norm(normal), dot(directions[i], directions[j])) / 2, unit(normal));
  });
  if (norm(integral) < on_the_cell) return std::vector<double>(ring.size());  // the face is seen from its side
  std::vector<double> factors = mean_value_weights(ring, unit(integral));
  double height = 0;
  for (std::size_t i = 0; i < ring.size(); ++i) height += factors[i] * dot(ring[i], unit(integral));
  for (double& factor : factors) factor *= norm(integral) / height;
  return factors;
}

}  // namespace

// VTK weights the points of a polygon by the inverse square of their distance.
CellFit fit_polygon(std::span<const Triple> points) {
  CellFit fit{distance_to_ring({points.begin(), points.end()}),
              transformed(points, [](const Triple& point) { return 1 / std::max(dot(point, point), 1e-100); })};
  scale_to_sum(fit.weights);
  return fit;
}

// A face that is not flat counts as the triangles from its centre to its edges, which both of its cells see alike.
CellFit fit_polyhedron(std::span<const Triple> points, std::vector<FaceCorners> faces) {
  orient_alike(faces);
  const auto ring_of = [&](const FaceCorners& face) {
    return transformed(face, [&](std::size_t i) { return points[i]; });
  };
  CellFit fit{std::numeric_limits<double>::infinity(), std::vector<double>(points.size())};
  const FaceCorners* nearest = faces.data();
  double angle = 0;
  for (const FaceCorners& face : faces) {
    const Ring ring = ring_of(face);
    Triple centre{};
    for (const Triple& corner : ring) centre = plus(centre, 1 / static_cast<double>(ring.size()), corner);
    const Triple normal = normal_of(ring);
    const bool is_flat = std::ranges::all_of(
        ring, [&](const Triple& corner) { return std::abs(dot(plus(corner, -1, centre), normal)) < on_the_cell; });
    double distance = is_flat ? distance_to_ring(ring) : fit.distance;
    each_edge(ring.size(), [&](std::size_t i, std::size_t j) {
      angle += solid_angle(centre, ring[i], ring[j]);
      if (!is_flat) distance = std::min(distance, distance_to_ring({centre, ring[i], ring[j]}));
    });
    if (distance < fit.distance) nearest = &face;
    fit.distance = std::min(fit.distance, distance);
  }
  const auto add = [&](const FaceCorners& face, const std::vector<double>& weights) {
    for (std::size_t i = 0; i < face.size(); ++i) fit.weights[face[i]] += weights[i];
  };
  const bool is_inside = std::abs(angle) > 2 * std::numbers::pi;
  constexpr double too_near_a_face = 1e-8;  // for the weights in space to keep their digits
  if (is_inside && fit.distance > too_near_a_face) {
    for (const FaceCorners& face : faces) add(face, factors_of_face(ring_of(face)));
  } else {
    add(*nearest, mean_value_weights(ring_of(*nearest), normal_of(ring_of(*nearest))));
  }
  if (is_inside) fit.distance = 0;
  scale_to_sum(fit.weights);
  return fit;
}

}  // namespace steer::client
