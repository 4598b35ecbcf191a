// The colours of a field from another that is staggered against it. Any thread may call these.
#pragma once

#include "clients/viewer/data/frame.hpp"

namespace steer::viewer {

// The axes by which colours are read: the field's own wherever that goes by index. Empty unless, on each axis, the
// values of one lie at or between those of the other. Axes of one size always fit if their places are not trusted.
std::optional<Axes> colour_axes(const Axes& own, Axes colours, bool trusts_places);

// One snapshot has one selection for all its fields, and a box that fits one of the two may not fit the other. So all
// processes ask for a region that holds the whole picture, with an open end where the fields end.
client::Selection staggered_selection(const Plan& plan, const Axes& colours, std::uint32_t dimension);

// What that selection has given of one field.
struct Region {
  const client::Datum& datum;
  const Axes& axes;
  const Holes& holes;
};

// The part's cells of the plan's own field.
client::Datum cut(const Region& region, const client::Selection& selection, const Plan& plan, const Samples& held);
// The values at the places of the part's cells, as doubles, and where there are none.
std::pair<client::Datum, Holes> interpolate(const Region& region, const client::Selection& selection, const Plan& plan,
                                            const Samples& held);

}  // namespace steer::viewer
