// Colours a field by another field on a staggered grid. Any thread may call these functions.
#pragma once

#include "clients/viewer/data/frame.hpp"

namespace steer::viewer {

// Returns the axes for reading the colours, which equal `own` where the cells match by index. Returns nothing unless,
// on each axis, the values of one field lie at or between those of the other. If `trusts_places` is false, axes of
// equal size always match.
std::optional<Axes> colour_axes(const Axes& own, Axes colours, bool trusts_places);

// A snapshot has one selection for all its fields, and a box that fits one field may not fit the other. So all
// processes ask for a region that holds the whole picture, with an open end where the fields end.
client::Selection staggered_selection(const FetchPlan& plan, const Axes& colours, std::uint32_t dimension);

// The result of `staggered_selection` for one field.
struct FetchedRegion {
  const client::Datum& datum;
  const Axes& axes;
  const Holes& holes;
};

// Copies the cells of `held` out of the field that the plan was made for.
client::Datum cut(const FetchedRegion& region, const client::Selection& selection, const FetchPlan& plan,
                  const Samples& held);
// Interpolates the field at the cells of `held`, as doubles. The second result marks the cells that have no value.
std::pair<client::Datum, Holes> interpolate(const FetchedRegion& region, const client::Selection& selection,
                                            const FetchPlan& plan, const Samples& held);

}  // namespace steer::viewer
