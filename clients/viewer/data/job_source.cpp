// Frames from a live job, through all its launches.
#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "clients/viewer/data/source.hpp"
#include "xml-schema/reader.hpp"

namespace steer::viewer {
namespace {

using client::Error;

// What can change from one frame of a series to the next.
std::string essence_of(const client::Selection& selection) {
  std::string text = base::to_text(selection.stride);
  for (const auto& [begin, end] : selection.region) text += base::format("{}:{},", begin, end.value_or(-1));
  for (const auto& [offset, shape] : selection.share.boxes) text += base::to_text(offset) + base::to_text(shape);
  return text;
}

class JobSource : public Source {
 public:
  JobSource(const Crew& crew, client::Options options, std::string point, std::optional<client::Schedule> schedule)
      : crew_(crew), options_(std::move(options)), point_(std::move(point)), schedule_(schedule) {
    options_.team = crew.team();
    if (crew.rank() != 0) options_.on_wait = nullptr;
  }

  std::shared_ptr<const Catalogue> open(int /*frame*/) override {
    if (job_) return catalogue_;
    try {
      crew_.together([&] {
        if (crew_.rank() == 0) connect();
      });
      options_.job = crew_.from_first(job_ ? job_->info().name : "");
      crew_.together([&] {
        if (crew_.rank() != 0) connect();
      });
    } catch (const Error&) {
      job_.reset();
      throw;
    }
    return catalogue_;
  }

  Reading take(const std::vector<std::string>& ids, const client::Selection& selection) override {
    const schema::Datum* clock = clock_of(ids);
    if (clock != nullptr && (ids != without_time_ || (!schedule_ && ++frames_without_time_ % 64 == 0))) {
      std::vector<std::string> with_time = ids;
      with_time.push_back(clock->id);
      try {
        Reading reading{next(with_time, selection), {}, clock->units};
        reading.time = schema::to_real(value_of(reading.snapshot.at(clock->id)));
        without_time_.clear();
        return reading;
      } catch (const Error& failure) {
        if (failure.kind() != Error::Kind::refused) throw;
      }
    }
    // The time may not be published yet, or never be accessible together with this data.
    Reading reading{next(ids, selection)};
    without_time_ = ids;
    return reading;
  }

  std::uint64_t dropped() const override { return dropped_; }

  client::Snapshot look(const std::string& id, const client::Selection& selection) override {
    if (selection.owners && is_lossless()) return owners_.at(key_of(id, selection));
    return attempt([&](client::Job& job) { return job.get({id}, selection); });
  }

  // A job that waits for this viewer to take a frame serves no other snapshot, so the owners are read beforehand.
  void prepare_owners(const std::string& id, const client::Selection& selection) override {
    if (!is_lossless()) return;
    const std::string key = key_of(id, selection);
    if (owners_.contains(key)) return;
    if (subscription_) owners_.clear();  // the selection has changed
    subscription_.reset();
    client::Selection of_owners = selection;
    of_owners.owners = true;
    owners_.emplace(key, attempt([&](client::Job& job) { return job.get({id}, of_owners); }));
  }

 private:
  bool is_lossless() const { return schedule_ && schedule_->lossless; }

  // Collective.
  std::string key_of(const std::string& id, const client::Selection& selection) const {
    return id + " " + base::join(crew_.all_gather(essence_of(selection)), "");
  }

  // The time of the first loop that has one, and that is not another group's.
  const schema::Datum* clock_of(const std::vector<std::string>& ids) const {
    const auto shown = std::ranges::find(description_.data, ids.empty() ? "" : ids.front(), &schema::Datum::id);
    const auto is_ours = [&](schema::Location location) {
      return location == schema::whole_job || (shown != description_.data.end() && location == shown->location);
    };
    for (const schema::Node& node : description_.graph.nodes()) {
      if (node.time && is_ours(node.location) && is_ours(description_.data[*node.time].location))
        return &description_.data[*node.time];
    }
    return nullptr;
  }

  void connect() {
    client::Job& job = job_.emplace(options_);
    description_ = schema::parse_description(job.description(), job.info().name);
    const auto timed = std::ranges::find_if(description_.graph.nodes(),
                                            [](const schema::Node& node) { return node.time.has_value(); });
    const std::string time =
        timed == description_.graph.nodes().end() ? "" : description_.data[timed->time.value_or(0)].id;
    Catalogue catalogue{job.info().name, job.info().ranks, description_.data, {}, ++launches_, time};
    for (const schema::Action& action : description_.actions) catalogue.actions.push_back(action.id);
    catalogue_ = std::make_shared<const Catalogue>(std::move(catalogue));
  }

  client::Snapshot next(const std::vector<std::string>& ids, client::Selection selection) {
    selection.at = point_;
    return attempt([&](client::Job& job) {
      if (!schedule_) return job.get(ids, selection);
      if (const std::string wanted = base::join(crew_.all_gather(essence_of(selection)), "");
          !subscription_ || wanted != subscribed_) {
        subscription_.reset();
        subscription_ = job.subscribe(ids, *schedule_, selection);
        subscribed_ = wanted;
        dropped_before_ = dropped_;
      }
      std::optional<client::Snapshot> frame = subscription_->next();
      if (!frame) throw Error(Error::Kind::ended, "the job's loop has ended.");
      dropped_ = dropped_before_ + subscription_->dropped();
      return *std::move(frame);
    });
  }

  client::Snapshot attempt(const std::function<client::Snapshot(client::Job&)>& work) {
    if (!job_) throw Error(Error::Kind::ended, "the job has ended.");
    try {
      return work(*job_);
    } catch (const Error& failure) {
      subscription_.reset();
      if (failure.kind() != Error::Kind::refused && failure.kind() != Error::Kind::cancelled) job_.reset();
      throw;
    }
  }

  const Crew& crew_;
  client::Options options_;
  std::string point_;
  std::optional<client::Schedule> schedule_;
  std::optional<client::Job> job_;
  std::optional<client::Subscription> subscription_;
  std::string subscribed_;
  std::map<std::string, client::Snapshot> owners_;
  std::uint64_t dropped_ = 0;
  std::uint64_t dropped_before_ = 0;  // this subscription began
  std::shared_ptr<const Catalogue> catalogue_;
  int launches_ = 0;
  schema::Description description_;
  std::vector<std::string> without_time_;
  unsigned frames_without_time_ = 0;
};

}  // namespace

std::unique_ptr<Source> job_source(const Crew& crew, client::Options options, std::string point,
                                   std::optional<client::Schedule> schedule) {
  return std::make_unique<JobSource>(crew, std::move(options), std::move(point), schedule);
}

}  // namespace steer::viewer
