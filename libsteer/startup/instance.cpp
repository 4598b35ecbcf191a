#include "libsteer/startup/instance.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "libsteer/data/storage_check.hpp"
#include "libsteer/host/host_guards.hpp"

namespace steer::runtime {
namespace {

using base::Error;

constexpr std::size_t longest_message = 1000;

// Runs `work`, and puts the name of the API call in front of the message of any Error.
template <typename Work>
void as_call(const char* call, const char* id, Work work) {
  if (id == nullptr) throw Error("{} was given a null id. Give one from the description.", call);
  try {
    work();
  } catch (const Error& failure) {
    throw Error("{}({}): {}", call, base::quote(id), failure.what());
  }
}

std::optional<StackFrame> frame_of(const void* user) {
  return is_on_this_stack(user) ? find_frame(user, std::nullopt) : std::nullopt;
}

}  // namespace

Instance::Instance(std::unique_ptr<schema::Description> description, const ProcessConfig& config,
                   const agreement::Preload& preloaded, InstanceOptions options)
    : description_(std::move(description)),
      rank_(config.position.rank),
      tracker_(description_->graph, config.position.location),
      process_(
          *description_, config, preloaded,
          [this](const HostCallback& callback, const std::string& argument) { return run_action(callback, argument); }),
      options_(std::move(options)) {
  if (!options_.verifies) return;
  const Inspector::Inspected inspected{process_.storage(), [this](auto data) { return process_.publish_late(data); },
                                       [this] { process_.wake(); }};
  inspector_ = std::make_unique<Inspector>(Findings(*description_, options_.file, options_.is_strict), inspected,
                                           config.position);
  process_.stay_armed();
}

Instance::~Instance() {
  try {
    if (inspector_) inspector_->exit();
    process_.exit(tracker_.turns()[0]);
  } catch (const std::exception&) {
    if (steering_) steering_->abandon();
  }
}

void Instance::start_steering(std::unique_ptr<Links> links, std::unique_ptr<RootServices> root) {
  steering_ = std::make_unique<SteeringThread>(process_, std::move(links), std::move(root),
                                               inspector_ ? &inspector_->comparison() : nullptr);
}

void Instance::finish(PassResult result, Annotation call, const char* id) {
  if (result == PassResult::gated) return visit();
  if (call == Annotation::task_begin) result = pass(Annotation::sections_begin, id);
  if (result == PassResult::mismatch) reject(call, id);
  if (result == PassResult::gated) visit();
  if (TrackedPoint* section = tracker_.own_section(); section != nullptr && pass(*section) == PassResult::gated)
    visit();
}

void Instance::begin_loop(const char* id, std::int64_t first_turn) {
  TrackedPoint* begin = in_action_ || id == nullptr ? nullptr : tracker_.find(Annotation::task_begin, id);
  if (begin == nullptr) reject(Annotation::task_begin, id);
  as_call("steer_loop_begin", id, [&] {
    if (!begin->opens_loop) throw Error("it is not a loop. Call steer_task_begin.");
    if (first_turn < 1)
      throw Error("the first turn is {}, and turns count from 1. Give the last one done, plus 1.", first_turn);
  });
  const PassResult result = pass(*begin);
  tracker_.start_at(first_turn);
  if (result == PassResult::free) return;
  schema::Date top = tracker_.mark().date;
  top.back().turn = first_turn;
  visit(first_turn == 1 ? schema::Date{} : top);
}

void Instance::visit(const schema::Date& restart) {
  const agreement::Mark mark = tracker_.mark();
  if (inspector_) inspector_->arrive(mark);
  if (process_.visit({mark, restart, tracker_.last_top()}) && inspector_) inspector_->start_afresh();
}

std::optional<std::string> Instance::run_action(const HostCallback& callback, const std::string& argument) {
  action_failure_.clear();
  const bool was_in_action = std::exchange(in_action_, true);  // an action may register a callback, which runs at once
  const HostCallback outer = std::exchange(running_, callback);
  int result = 1;
  try {
    result = callback.function(argument.c_str(), callback.user);
  } catch (const std::exception& failure) {
    explain_action_failure(failure.what());
  } catch (...) {
    explain_action_failure("it threw an exception");
  }
  in_action_ = was_in_action;
  running_ = outer;
  if (result == 0) return std::nullopt;
  return action_failure_.empty() ? base::format("it returned {}", result) : action_failure_;
}

void Instance::explain_action_failure(const char* message) {
  if (message != nullptr) action_failure_ = base::printable(std::string_view(message).substr(0, longest_message));
}

void Instance::check_outside_action(const std::string& call) const {
  if (in_action_) throw Error("{} was called inside an action. Make only publishing calls there.", call);
}

void Instance::reject(Annotation call, const char* id) {
  check_outside_action(spell(call, id == nullptr ? "" : id));
  // Any other mismatch leaves the turn counts right, so a decided request can still fire at its date.
  date_is_lost_ = date_is_lost_ || call == Annotation::loop_iterate;
  throw Error("{}", tracker_.explain(call, id == nullptr ? "" : id));
}

void Instance::on_mismatch(const std::string& detail) {
  if (options_.is_strict) {
    tell_user(base::format("rank {}: {}", rank_, detail));
    abort_as_strict();
  }
  if (inspector_) inspector_->stop();
  if (!mismatch_told_) {
    tell_user(base::format("rank {}: {} The simulation runs on, and can no longer be steered.", rank_, detail));
  }
  if (!mismatch_told_ || date_is_lost_ != loss_told_) process_.mismatch(detail, date_is_lost_);
  mismatch_told_ = true;
  loss_told_ = date_is_lost_;
}

void Instance::fail(const char* message) {
  const PlainArithmetic guard;
  const std::string text =
      base::printable(std::string_view(message == nullptr ? "" : message).substr(0, longest_message));
  const std::string place = description_->graph.place_of(tracker_.mark().date);
  tell_user(base::format("rank {} has failed {}: {}", rank_,
                         place.empty() ? "before its first point" : "after " + place, text),
            options_.hold_after_failure.count() == 0
                ? ""
                : base::format("It is held for {}, for `steer get --incoherent --rank {}`. `steer resume` lets it go.",
                               base::to_text(options_.hold_after_failure), rank_));
  if (inspector_) inspector_->stop();
  mismatch_told_ = date_is_lost_ = loss_told_ = true;
  process_.fail(text, options_.hold_after_failure);
}

void Instance::publish(const char* call, const char* id,
                       const std::function<void(const schema::Datum&, Publication&)>& describe) {
  as_call(call, id, [&] {
    const schema::DatumId datum = description_->find_datum(id);
    describe(description_->data[datum], scratch_);
    const Storage& storage = process_.storage();
    note_stack_frame(scratch_, description_->data[datum], storage.publication(datum));
    if (observer_) observer_(description_->data[datum], scratch_);
    process_.publish(datum, scratch_);
    if (const HostCallback publisher = storage.hooks(datum).publisher; publisher && publisher != running_)
      process_.change_storage([&](Storage& changed) { changed.hooks(datum).publisher = {}; });
    if (inspector_) inspector_->on_publish(datum, in_action_);
  });
}

void Instance::publish_grid(const char* id, const double* origin, const double* spacing) {
  as_call("steer_publish_grid", id, [&] {
    const schema::DatumId datum = description_->find_datum(id);
    const std::size_t axes = description_->data[datum].dimension;
    check_kind(description_->data[datum], schema::DatumKind::field);
    if (origin == nullptr || spacing == nullptr)
      throw Error("the origin or the spacing is null. Give {} numbers of each.", axes);
    const PlainArithmetic guard;
    for (std::size_t axis = 0; axis < axes; ++axis) {
      if (std::isfinite(origin[axis]) && std::isnormal(spacing[axis])) continue;
      throw Error("axis {} has the origin {} and the spacing {}. Give finite numbers, and a spacing that is not 0.",
                  axis, origin[axis], spacing[axis]);
    }
    process_.change_storage([&](Storage& storage) {
      storage.grid(datum).assign(origin, origin + axes);
      storage.grid(datum).insert(storage.grid(datum).end(), spacing, spacing + axes);
    });
  });
}

void Instance::set_hook(const char* call, const char* id, HostCallback Hooks::* which, HostCallback callback) {
  as_call(call, id, [&] {
    const schema::DatumId datum = description_->find_datum(id);
    process_.change_storage([&](Storage& storage) { storage.hooks(datum).*which = callback; });
  });
}

void Instance::on_action(const char* id, HostCallback callback) {
  as_call("steer_on_action", id, [&] {
    const schema::ActionId action = description_->find_action(id);
    process_.change_storage([&](Storage& storage) { storage.callback(action) = callback; });
  });
}

void Instance::publish_now(const HostCallback& callback, const std::string& argument) {
  if (const auto failure = callback ? run_action(callback, argument) : std::nullopt)
    throw Error("its callback failed: {}", *failure);
}

void Instance::on_access(HostCallback callback) {
  callback.frame = frame_of(callback.user);
  process_.change_storage([&](Storage& storage) { storage.on_access() = callback; });
  try {
    publish_now(callback, "");
  } catch (const Error& failure) {
    throw Error("steer_on_access: {}", failure.what());
  }
}

void Instance::publish_with(const char* id, HostCallback callback) {
  callback.frame = frame_of(callback.user);
  set_hook("steer_publish_with", id, &Hooks::publisher, callback);
  as_call("steer_publish_with", id, [&] { publish_now(callback, id); });
}

FieldPosition Instance::publish_for_a_port(const char* port) {
  const auto found = std::ranges::find(description_->ports, port == nullptr ? "" : port, &schema::Port::id);
  if (found == description_->ports.end() || found->field.empty()) return {};
  const schema::DatumId field = description_->find_datum(found->field);
  std::vector<schema::DatumId> data = description_->data[field].grid.coordinates;
  data.push_back(field);
  if (process_.storage().is_published_late(data)) {
    if (const auto failure = process_.publish_late(data)) throw Error("{}", *failure);
  }
  return position_of(*description_, process_.storage(), field);
}

}  // namespace steer::runtime
