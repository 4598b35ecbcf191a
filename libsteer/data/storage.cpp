#include "libsteer/data/storage.hpp"

#include "libsteer/data/patch.hpp"
#include "libsteer/host/manners.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

template <typename Work>
std::optional<std::string> failure_of(Work work) {
  const PlainArithmetic guard;
  try {
    work();
  } catch (const std::exception& failure) {
    return failure.what();
  }
  return std::nullopt;
}

}  // namespace

Storage::Storage(const schema::Description& description, std::uint32_t rank)
    : description_(&description),
      rank_(rank),
      publications_(description.data.size()),
      hooks_(description.data.size()),
      grids_(description.data.size()),
      callbacks_(description.actions.size()) {}

std::optional<std::string> Storage::inability(const agreement::Request& request) const {
  if (request.kind == agreement::Kind::action && callbacks_[request.action].function == nullptr) {
    return schema::say("{} has no callback. The simulation must call steer_on_action on every rank{}.",
                       schema::quote(description_->actions[request.action].id),
                       request.location == schema::whole_job ? "" : " of its group");
  }
  if (request.kind != agreement::Kind::write) return std::nullopt;
  return failure_of([&] { check_write(request); });
}

void Storage::check_write(const agreement::Request& request) const {
  for (std::size_t i = 0; i < request.data.size(); ++i) {
    const schema::Datum& datum = description_->data[request.data[i]];
    const auto type = publications_[request.data[i]].type;
    if (!datum.is_written_on(rank_)) continue;
    // A rank that has no part of a distributed field need not publish it.
    if (!type && datum.distribution != schema::Distribution::distributed) throw schema::Error("{}", unpublished(datum));
    if (type && datum.kind == schema::DatumKind::scalar)
      parse_value(request.values[i], *type);  // a `real` may be a float
  }
  std::int64_t end = 0;
  for (const agreement::Patch& patch : request.patches) {
    end += bytes_of(patch, description_->data[patch.datum]);
    if (!has_part_in(patch.datum)) continue;
    check_patch(patch, description_->data[patch.datum], publications_[patch.datum]);
    check_values_file(request.file, end);
  }
}

std::optional<std::string> Storage::write(const agreement::Request& request) const {
  return failure_of([&] {
    std::int64_t offset = 0;
    for (const agreement::Patch& patch : request.patches) {
      const schema::Datum& datum = description_->data[patch.datum];
      if (has_part_in(patch.datum)) apply_patch(patch, datum, publications_[patch.datum], request.file, offset);
      offset += bytes_of(patch, datum);
    }
    for (std::size_t i = 0; i < request.data.size(); ++i) {
      const Publication& target = publications_[request.data[i]];
      if (target.type && has_part_in(request.data[i]) &&
          description_->data[request.data[i]].kind == schema::DatumKind::scalar) {
        schema::store(parse_value(request.values[i], *target.type), *target.type, target.scalar);
      }
    }
  });
}

std::string unpublished(const schema::Datum& datum) {
  return schema::say("{} is not published. The simulation must call steer_publish_{} first.", schema::quote(datum.id),
                     name_of(datum.kind));
}

}  // namespace steer::runtime
