#include "clients/library/json_forms.hpp"

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

namespace steer::client {
namespace {

void add_location(const std::string& extreme, const Location& location, Json& entry) {
  entry[extreme + "_at"] = location.index.empty() ? Json() : Json(location.index);
  entry[extreme + "_position"] = location.position.empty() ? Json() : reals_to_json(location.position);
  entry[extreme + "_rank"] = location.rank ? Json(*location.rank) : Json();
}

Json statistics_to_json(const Statistics& found) {
  Json entry{{"release", found.release},       {"finite", found.finite},         {"not_finite", found.not_finite},
             {"min", real_to_json(found.min)}, {"max", real_to_json(found.max)}, {"mean", real_to_json(found.mean)},
             {"sum", real_to_json(found.sum)}, {"unowned", found.unowned}};
  add_location("min", found.min_at, entry);
  add_location("max", found.max_at, entry);
  if (found.not_finite != 0) entry["first_not_finite"] = found.first_not_finite;
  if (!found.counts.empty()) entry["histogram"] = found.counts;
  if (!found.component_name.empty()) entry["name"] = found.component_name;
  for (const Statistics& component : found.components) entry["components"].push_back(statistics_to_json(component));
  return entry;
}

}  // namespace

std::string to_line(const Json& value) {
  return value.dump(-1, ' ', true, Json::error_handler_t::replace);
}

Json real_to_json(double number) {
  if (std::isfinite(number)) return number;
  if (std::isnan(number)) return "NaN";
  return number > 0 ? "Infinity" : "-Infinity";
}

Json reals_to_json(std::span<const double> numbers) {
  Json list = Json::array();
  for (const double number : numbers) list.push_back(real_to_json(number));
  return list;
}

Json text_or_null(const std::string& text) {
  return text.empty() ? Json() : Json(text);
}

Json to_json(const Moment& moment) {
  return {{"date", moment.date}, {"place", moment.place}};
}

Json to_json(const Receipt& receipt) {
  Json json = to_json(static_cast<const Moment&>(receipt));
  if (receipt.request != 0) json["request"] = receipt.request;
  return json;
}

Json to_json(const std::vector<JobInfo>& jobs) {
  Json json = Json::array();
  for (const JobInfo& job : jobs) {
    json.push_back({{"job", job.name},
                    {"state", job.state_name()},
                    {"ranks", job.ranks},
                    {"host", job.host},
                    {"folder", job.folder},
                    {"started", job.started},
                    {"batch_job", text_or_null(job.batch_job)},
                    {"endpoint", job.endpoint},
                    {"proxy", text_or_null(job.proxy)}});
  }
  return json;
}

Json to_json(const JobInfo& job, const Status& status) {
  Json json{{"job", job.name}, {"state", status.state_name()}, {"ranks", job.ranks}};
  json.update(to_json(status.slowest));
  json.update({{"slowest_rank", status.slowest_rank}, {"exited", status.exited}});
  if (!status.silent.empty()) json["silent"] = status.silent;
  if (!status.misfit.empty()) json["misfit"] = status.misfit;
  if (!status.waiting.empty()) json["waiting"] = status.waiting;
  return json;
}

Json to_json(const JobInfo& job, const Overview& overview) {
  constexpr std::array activities{"computing", "paused", "callback", "lossless", "failed", "exited"};
  Json json = to_json(job, overview.status);
  json["groups"] = Json::array();
  for (const Crowd& group : overview.crowds) {
    json["groups"].push_back({{"node", group.node},
                              {"doing", activities.at(static_cast<std::size_t>(group.doing))},
                              {"count", group.count},
                              {"ranks", group.ranks},
                              {"place", group.first.place},
                              {"last_place", group.last.place},
                              {"seconds", group.stay.count()}});
    if (group.doing == Crowd::Doing::failed) json["groups"].back()["message"] = group.detail;
  }
  json["pending"] = to_json(overview.pending);
  if (const auto& hold = overview.hold)
    json["pause"] = {{"by", hold->author},
                     {"seconds", hold->age.count()},
                     {"seconds_left", hold->left ? Json(hold->left->count()) : Json()}};
  return json;
}

Json to_json(const std::vector<PendingRequest>& pending) {
  Json json = Json::array();
  for (const PendingRequest& request : pending) {
    json.push_back({{"request", request.number},
                    {"what", request.what},
                    {"by", request.author},
                    {"seconds", request.age.count()},
                    {"stage", request.stage},
                    {"waits_for", request.waiting}});
  }
  return json;
}

Json to_json(const Reduction& reduction) {
  Json json = to_json(reduction.moment);
  json["data"] = Json::object();
  for (const Statistics& found : reduction.data) {
    Json& entry = found.column.empty() ? json["data"][found.id] : json["data"][found.id]["columns"][found.column];
    entry = statistics_to_json(found);
  }
  return json;
}

Json to_json(const std::string& model, const ModelOverview& overview) {
  Json json{{"model", model}, {"components", Json::array()}, {"conduits", Json::array()}};
  for (const ModelOverview::Component& component : overview.components) {
    json["components"].push_back({{"id", component.id},
                                  {"state", component.state},
                                  {"clock", real_to_json(component.clock)},
                                  {"policy", component.policy},
                                  {"lookahead", component.lookahead},
                                  {"joined", component.has_joined},
                                  {"place", component.place},
                                  {"waits_for", component.waits_for},
                                  {"waiting", component.waiting}});
  }
  for (const ModelOverview::Conduit& conduit : overview.conduits) {
    json["conduits"].push_back({{"from", conduit.from},
                                {"to", conduit.to},
                                {"topic", text_or_null(conduit.topic)},
                                {"way", text_or_null(conduit.way)},
                                {"sent", conduit.sent},
                                {"received", conduit.received},
                                {"skipped", conduit.skipped},
                                {"bytes", conduit.bytes}});
  }
  return json;
}

Json to_json(const ChangeReceipt& receipt) {
  Json dates = Json::object();
  for (const ChangeReceipt::Date& date : receipt.dates)
    dates[date.component] = {{"clock", real_to_json(date.clock)}, {"date", date.date}, {"place", date.place}};
  return {
      {"change", receipt.number}, {"dates", dates}, {"after", receipt.after ? real_to_json(*receipt.after) : Json()}};
}

}  // namespace steer::client
