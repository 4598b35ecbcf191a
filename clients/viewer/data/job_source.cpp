// Takes frames from a live job, and follows the job when it starts again.
#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "clients/viewer/data/source.hpp"
#include "xml-schema/expression/derived.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::viewer {
namespace {

using client::Error;

// The parts of a selection that can change from one frame of a series to the next, as text.
std::string selection_key(const client::Selection& selection) {
  std::string text = base::to_text(selection.stride);
  for (const auto& [begin, end] : selection.region) text += base::format("{}:{},", begin, end.value_or(-1));
  for (const auto& [offset, shape] : selection.share.boxes) text += base::to_text(offset) + base::to_text(shape);
  return text;
}

class JobSource : public FrameSource {
 public:
  JobSource(const Communicator& comm, const SourceOptions& input, std::optional<client::Schedule> schedule)
      : comm_(comm),
        options_(input.options),
        point_(input.selection.at),
        let_(input.selection.let),
        schedule_(schedule) {
    options_.team = comm.team();
    if (comm.rank() != 0) options_.on_wait = nullptr;
  }

  std::shared_ptr<const Catalogue> open(int /*frame*/) override {
    if (job_) return catalogue_;
    try {
      comm_.run_on_first([&] { connect(); });
      options_.job = comm_.broadcast(job_ ? job_->info().name : "");
      comm_.run_on_all([&] {
        if (comm_.rank() != 0) connect();
      });
    } catch (const Error&) {
      job_.reset();
      throw;
    }
    return catalogue_;
  }

  TimedSnapshot take(const std::vector<std::string>& ids, const client::Selection& selection) override {
    const schema::Datum* time = time_scalar_of(ids);
    if (time != nullptr && (ids != without_time_ || (!schedule_ && ++frames_without_time_ % 64 == 0))) {
      std::vector<std::string> with_time = ids;
      with_time.push_back(time->id);
      try {
        TimedSnapshot timed{next(with_time, selection), {}, time->units};
        timed.time = schema::to_real(value_of(timed.snapshot.at(time->id)));
        without_time_.clear();
        return timed;
      } catch (const Error& failure) {
        if (failure.kind() != Error::Kind::refused) throw;
      }
    }
    // The time may not be published yet, or never be accessible together with this data.
    TimedSnapshot timed{next(ids, selection)};
    without_time_ = ids;
    return timed;
  }

  std::uint64_t dropped() const override { return dropped_; }

  client::Snapshot query(const std::string& id, const client::Selection& selection) override {
    if (selection.owners && is_lossless()) return owners_.at(key_of(id, selection));
    return attempt([&](client::Job& job) { return job.get({id}, with_definitions(selection)); });
  }

  bool can_select_cells() const override { return !schedule_; }

  client::Reduction reduce(const std::string& id, const client::Selection& selection) override {
    return attempt([&](client::Job& job) { return job.reduce({id}, with_definitions(selection)); });
  }

  // While a job waits for this viewer to take a frame, it serves no other snapshot. So the owners are read beforehand.
  void prepare_owners(const std::string& id, const client::Selection& selection) override {
    if (!is_lossless()) return;
    const std::string key = key_of(id, selection);
    if (owners_.contains(key)) return;
    if (subscription_) owners_.clear();  // the selection has changed
    subscription_.reset();
    client::Selection of_owners = with_definitions(selection);
    of_owners.owners = true;
    owners_.emplace(key, attempt([&](client::Job& job) { return job.get({id}, of_owners); }));
  }

 private:
  bool is_lossless() const { return schedule_ && schedule_->lossless; }

  client::Selection with_definitions(client::Selection selection) const {
    selection.let.insert(selection.let.begin(), let_.begin(), let_.end());
    return selection;
  }

  // This call is collective.
  std::string key_of(const std::string& id, const client::Selection& selection) const {
    return id + " " + base::join(comm_.all_gather(selection_key(selection)), "");
  }

  // The time scalar of the first loop that has one, and that belongs to the whole job or to the shown datum's group.
  const schema::Datum* time_scalar_of(const std::vector<std::string>& ids) const {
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
    std::vector<schema::Definition> more;
    more.reserve(let_.size());
    for (const auto& [id, value, units] : let_) more.push_back({id, value, units});
    description_ = schema::with_derived(schema::parse_description(job.description(), job.info().name), more);
    Catalogue catalogue{job.info().name, job.info().ranks, description_.data, {}, ++launches_};
    for (const schema::Node& node : description_.graph.nodes()) {
      if (node.time && catalogue.time.empty()) catalogue.time = description_.data[*node.time].id;
    }
    for (const schema::Action& action : description_.actions) catalogue.actions.push_back(action.id);
    catalogue.let = let_;
    catalogue_ = std::make_shared<const Catalogue>(std::move(catalogue));
  }

  client::Snapshot next(const std::vector<std::string>& ids, client::Selection selection) {
    selection = with_definitions(std::move(selection));
    selection.at = point_;
    return attempt([&](client::Job& job) {
      if (!schedule_) return job.get(ids, selection);
      if (const std::string wanted = base::join(comm_.all_gather(selection_key(selection)), "");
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

  template <typename Work>
  std::invoke_result_t<Work, client::Job&> attempt(const Work& work) {
    if (!job_) throw Error(Error::Kind::ended, "the job has ended.");
    try {
      return work(*job_);
    } catch (const Error& failure) {
      subscription_.reset();
      if (failure.kind() != Error::Kind::refused && failure.kind() != Error::Kind::cancelled) job_.reset();
      throw;
    }
  }

  const Communicator& comm_;
  client::Options options_;
  std::string point_;
  std::vector<client::Selection::Definition> let_;
  std::optional<client::Schedule> schedule_;
  std::optional<client::Job> job_;
  std::optional<client::Subscription> subscription_;
  std::string subscribed_;
  std::map<std::string, client::Snapshot> owners_;
  std::uint64_t dropped_ = 0;
  std::uint64_t dropped_before_ = 0;  // before this subscription began
  std::shared_ptr<const Catalogue> catalogue_;
  int launches_ = 0;
  schema::Description description_;
  std::vector<std::string> without_time_;
  unsigned frames_without_time_ = 0;
};

}  // namespace

std::unique_ptr<FrameSource> job_source(const Communicator& comm, const SourceOptions& input,
                                        std::optional<client::Schedule> schedule) {
  return std::make_unique<JobSource>(comm, input, schedule);
}

}  // namespace steer::viewer
