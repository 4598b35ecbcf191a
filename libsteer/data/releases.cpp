#include "libsteer/data/releases.hpp"

#include <algorithm>
#include <unordered_map>

namespace steer::runtime {

Releases::Releases(const schema::Description& description)
    : description_(&description), graph_(&description.graph), may_end_(description.graph.points().size()) {
  std::unordered_map<std::vector<bool>, std::size_t> known;
  for (schema::DatumId datum = 0; datum < description.data.size(); ++datum) {
    const std::vector<bool>& scopes = description.protection.scopes_of(datum);
    const auto [entry, is_new] = known.emplace(scopes, records_.size());
    if (is_new) records_.push_back({&scopes});
    record_of_.push_back(entry->second);
    may_change_anywhere_.push_back(!description.overlaps && !description.protection.is_out_anywhere(datum));
  }
  for (schema::PointId point = 1; point < may_end_.size(); ++point) {
    const std::vector<schema::NodeId> before = scopes_before(*graph_, point);
    for (Record& record : records_) {
      const auto protects = [&](schema::NodeId scope) { return (*record.scopes)[scope]; };
      if (!protects(graph_->point(point).scope) && std::ranges::any_of(before, protects))
        may_end_[point].push_back(&record);
    }
  }
}

void Releases::mutate(const agreement::Request& mutation, const schema::Date& date) {
  last_of_all_ = {date, mutation.number};
  if (mutation.location == schema::whole_job) last_of_the_job_ = last_of_all_;
}

agreement::Release Releases::of(schema::DatumId datum, const schema::Date& date, bool has_just_changed) const {
  const Record& record = records_[record_of_[datum]];
  const agreement::Release& last =
      description_->data[datum].location == schema::whole_job ? last_of_the_job_ : last_of_all_;
  if (has_just_changed || may_change_anywhere_[datum]) return {date, last.mutation};
  return {std::max(graph_->date_of(record.point, record.turns), last.date), last.mutation};
}

}  // namespace steer::runtime
