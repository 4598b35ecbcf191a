#include "libsteer/data/storage.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "libsteer/data/patch.hpp"
#include "libsteer/host/host_guards.hpp"

namespace steer::runtime {

Storage::Storage(const schema::Description& description, std::uint32_t rank)
    : description_(&description),
      rank_(rank),
      publications_(description.data.size()),
      hooks_(description.data.size()),
      grids_(description.data.size()),
      callbacks_(description.actions.size()) {}

bool Storage::has_read_hooks(std::span<const schema::DatumId> data) const {
  return std::ranges::any_of(data, [&](schema::DatumId datum) { return static_cast<bool>(hooks_[datum].on_read); });
}

bool Storage::is_published_late(std::span<const schema::DatumId> data) const {
  return std::ranges::any_of(data, [&](schema::DatumId datum) { return on_access_ || hooks_[datum].publisher; });
}

void Storage::check_fit(const agreement::Request& mutation) const {
  const PlainArithmetic guard;
  if (mutation.kind == agreement::Kind::action && !callbacks_[mutation.action]) {
    throw base::Error("{} has no callback. The simulation must call steer_on_action on every rank{}.",
                      base::quote(description_->actions[mutation.action].id),
                      mutation.location == schema::whole_job ? "" : " of its group");
  }
  for (std::size_t i = 0; i < mutation.data.size(); ++i) {
    const schema::Datum& datum = description_->data[mutation.data[i]];
    const auto type = publications_[mutation.data[i]].type;
    if (!datum.is_written_on(rank_)) continue;
    // A rank that has no part of a distributed field need not publish it.
    if (!type && datum.distribution != schema::Distribution::distributed) throw base::Error("{}", unpublished(datum));
    if (type && datum.kind == schema::DatumKind::scalar)
      parse_value(mutation.values[i], *type);  // a `real` may be a float
  }
  for (const agreement::Patch& patch : mutation.patches) {
    if (has_part_in(patch.datum)) check_patch(patch, description_->data[patch.datum], publications_[patch.datum]);
  }
}

void Storage::write_scalars(const agreement::Request& write) const {
  const PlainArithmetic guard;
  for (std::size_t i = 0; i < write.data.size(); ++i) {
    const Publication& target = publications_[write.data[i]];
    if (target.type && has_part_in(write.data[i]) &&
        description_->data[write.data[i]].kind == schema::DatumKind::scalar)
      schema::store(parse_value(write.values[i], *target.type), *target.type, target.scalar);
  }
}

std::string unpublished(const schema::Datum& datum) {
  return base::format("{} is not published. The simulation must call steer_publish_{} first.", base::quote(datum.id),
                      name_of(datum.kind));
}

}  // namespace steer::runtime
